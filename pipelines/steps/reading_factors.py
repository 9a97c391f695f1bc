"""The increased limits factors if the reported curve is real and if it is an artefact."""

from itertools import combinations
from math import isfinite, nan

import numpy as np
import polars as pl

from pipelines.steps.step import Step, Tables
from pipelines.tables.diagnosis import READING_FACTORS
from pipelines.tables.notices import Notice, notices
from trendcore.book import Book
from trendcore.diagnosis import average_change, reading
from trendcore.diagnosis.bins import MIN_CLAIMS
from trendcore.fitting import KaplanMeier

_STEPS = 4_000
#: More claims than this don't recommend a year: they may be a catastrophe's.
_AMPLE = 200
_SUPPORTED_BY = {"real": "varying", "artefact": "artefact"}


def reading_factors(
    book: Book,
    *,
    years: pl.DataFrame,
    lange_ratios: pl.DataFrame,
    verdicts: pl.DataFrame,
    controlled_index: pl.DataFrame,
) -> Tables:
    tops = lange_ratios.filter(pl.col("year").is_null(), ~pl.col("interpolated").fill_null(False))["limit"]
    limits = sorted({limit for limit in tops if limit is not None and isfinite(limit)})
    index = dict(controlled_index.rows())
    usable = years.filter(pl.col("claims") - pl.col("censored") >= MIN_CLAIMS).select("year", "claims")
    claims = {year: count for year, count in usable.rows() if year in index or not index}
    if len(limits) < 2 or len(claims) < 2:
        message = (
            "The factors under the real and the artefact reading need a limit above the basic one, and two "
            f"years with {MIN_CLAIMS} claims below their limits."
        )
        return {
            "reading_factors": READING_FACTORS.frame(),
            "notices": notices([Notice("no_reading_factors", message)]),
        }

    first, last = _best_pair(claims)
    earlier, later = _curve(book, first, limits[0]), _curve(book, last, limits[0])
    readings = {
        "real": reading(earlier, later, limits, average_change(earlier, later, limits)),
        "artefact": reading(earlier, later, limits, index[last] / index[first] if index else nan),
    }
    basic_losses = claims[last] * float(later.limited_moment(limits[0]))
    between = (readings["real"].corrections - readings["artefact"].corrections) * basic_losses
    rows = [
        {
            "reading": name,
            "supported": verdicts["verdict"][0] == _SUPPORTED_BY[name],
            "from_year": first,
            "to_year": last,
            "limit": limit,
            "underlying_trend": found.change ** (1 / (last - first)) - 1,
            "uniform_factor": found.uniform_factors[place],
            "factor": found.factors[place],
            "change": found.corrections[place],
            "money": found.corrections[place] * basic_losses,
            "money_between": between[place],
            "note": _note(found.change, found.corrections[place], between[place]),
        }
        for name, found in readings.items()
        for place, limit in enumerate(limits)
    ]
    return {"reading_factors": READING_FACTORS.frame(rows), "notices": notices([])}


def _best_pair(claims: dict[int, int]) -> tuple[int, int]:
    """The two years that measure a yearly change best: the first and the last, unless they are thin."""
    noise = {year: 1 / min(count, _AMPLE) for year, count in claims.items()}
    return max(
        combinations(noise, 2), key=lambda pair: (pair[1] - pair[0]) ** 2 / sum(map(noise.__getitem__, pair))
    )


def _curve(book: Book, year: int, basic: float) -> KaplanMeier:
    claims = book.claims(year, "size", "censored")
    curve = KaplanMeier.of(claims["size"].to_numpy(), censored=claims["censored"].to_numpy())
    return curve.thinned(_STEPS, exact_at=basic)


def _note(change: float, correction: float, between: float) -> str | None:
    if np.isnan(change):
        return "The claims don't give this reading's underlying trend."
    if np.isnan(correction):
        return "The limit lies beyond the sizes that one of the two years shows."
    return "The other reading has no factor at this limit." if np.isnan(between) else None


STEP = Step(
    "reading_factors", reading_factors, tables=("years", "lange_ratios", "verdicts", "controlled_index")
)
