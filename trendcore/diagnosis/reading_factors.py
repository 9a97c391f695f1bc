"""The increased limits factors if the reported trend by size is real, and if it is an artefact (Feldblum)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from math import isfinite, nan

import numpy as np
import polars as pl

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis.bins import MIN_CLAIMS
from trendcore.diagnosis.findings import Diagnosis
from trendcore.diagnosis.implied_factors import ImpliedFactors, average_change, implied_factors
from trendcore.fitting import KaplanMeier
from trendcore.ranges import require
from trendcore.results import NOTE, Column, Table, TabularResult

#: Each year's Kaplan-Meier curve is thinned to this many steps, so that solving for a trend stays quick.
_CURVE_STEPS = 4_000
#: In choosing the years to compare, claims beyond this many count for nothing: they may be a catastrophe's.
_AMPLE_CLAIMS = 200

READING_FACTORS = Table(
    "reading_factors",
    "Feldblum's two readings of one reported curve. Each implies its own underlying trend, and so its own "
    "correction to the increased limits factors that a uniform trend would give.",
    (
        Column("reading", "text", "`real` (large claims trend differently) or `artefact` (the mix changed)."),
        Column("supported", "flag", "The verdict supports this reading."),
        Column("from_year", "year", "The earlier year."),
        Column("to_year", "year", "The later year."),
        Column("limit", "limit", "The increased limit. The lowest is the basic limit."),
        Column(
            "underlying_trend",
            "rate",
            "What an outside index would show: the trend of the average reported claim if the curve is real, "
            "and the trend under all controls if it is an artefact.",
        ),
        Column(
            "uniform_factor", "factor", "The factor of the earlier year's claims, all trended at that rate."
        ),
        Column("factor", "factor", "The factor of the later year's claims as reported."),
        Column("change", "factor", "`factor` less `uniform_factor`: this reading's correction."),
        Column("money", "money", "`change` times the later year's basic limits losses."),
        Column(
            "money_between",
            "money",
            "`money` if real less `money` if an artefact: what choosing the wrong reading costs in a year, "
            "were every policy written at this limit.",
        ),
        NOTE,
    ),
)


@dataclass(frozen=True)
class ReadingFactors(TabularResult):
    """The factors under Feldblum's two readings. `reading_factors` returns it.

    Attributes
    ----------
    readings
        The factors under `real` and under `artefact`. Empty if there are none.
    supported
        The reading that the verdict supports, if either.
    years, limits
        The earlier and the later year; and the limits, in money, basic first.
    basic_losses
        The later year's losses at the basic limit, in money.
    reason
        Why there are no factors; None if there are.
    """

    table = READING_FACTORS

    readings: dict[str, ImpliedFactors]
    supported: str | None = None
    years: tuple[int, int] | None = None
    limits: tuple[float, ...] = ()
    basic_losses: float = nan
    reason: str | None = None

    def to_frame(self) -> pl.DataFrame:
        if self.years is None:
            return READING_FACTORS.frame()
        first, last = self.years
        between = (
            self.readings["real"].corrections - self.readings["artefact"].corrections
        ) * self.basic_losses
        return READING_FACTORS.frame(
            {
                "reading": name,
                "supported": name == self.supported,
                "from_year": first,
                "to_year": last,
                "limit": limit,
                "underlying_trend": found.change ** (1 / (last - first)) - 1,
                "uniform_factor": found.uniform_factors[place],
                "factor": found.factors[place],
                "change": found.corrections[place],
                "money": found.corrections[place] * self.basic_losses,
                "money_between": between[place],
                "note": _note(found.change, found.corrections[place], between[place]),
            }
            for name, found in self.readings.items()
            for place, limit in enumerate(self.limits)
        )


def reading_factors(claims: Book, diagnosis: Diagnosis, limits: Iterable[float]) -> ReadingFactors:
    """Compare two years' increased limits factors under each reading of the reported trend by size.

    If that trend is real, the underlying trend is the average reported claim's. If it is an artefact, it is
    the trend under the controls. The earlier year is trended uniformly at each, and set beside the later year.

    Parameters
    ----------
    claims
        The claims that were diagnosed.
    diagnosis
        What `diagnose` gave for them.
    limits
        Ground-up limits, in money. The lowest is the basic limit, and an infinite one is left out.

    Returns
    -------
    ReadingFactors

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import simulate
    >>> claims = simulate("nuisance").book()
    >>> found = reading_factors(claims, tc.diagnose(claims), [25_000, 100_000])
    >>> found.supported, found.to_frame().height
    ('artefact', 4)
    """
    claims, limits = Claims.of(claims), list(limits)
    require("limits", limits, above=0, finite=False)
    tops = sorted({float(limit) for limit in limits if isfinite(limit)})
    needs = "The factors under the real and the artefact reading need"
    if claims.banded:
        return ReadingFactors({}, reason=f"{needs} each claim's size, and these claims are given in bands.")
    if any(claims.thresholds.values()):
        return ReadingFactors(
            {}, reason=f"{needs} the small claims, and these are listed only above a threshold."
        )
    index = diagnosis.levels.index
    counts = {
        year: claims.count(year)
        for year in claims.years
        if (year in index or not index) and claims.count(year) - claims.total(year, "censored") >= MIN_CLAIMS
    }
    if len(tops) < 2 or len(counts) < 2:
        reason = (
            f"{needs} a limit above the basic one, and two years with {MIN_CLAIMS} claims below their limits."
        )
        return ReadingFactors({}, reason=reason)

    first, last = _most_precise_pair(counts)
    earlier, later = _curve(claims, first, tops[0]), _curve(claims, last, tops[0])
    readings = {
        "real": implied_factors(earlier, later, tops, average_change(earlier, later, tops)),
        "artefact": implied_factors(earlier, later, tops, index[last] / index[first] if index else nan),
    }
    supported = {"varying": "real", "artefact": "artefact"}.get(diagnosis.verdict.name)
    basic_losses = counts[last] * float(later.limited_moment(tops[0]))
    return ReadingFactors(readings, supported, (first, last), tuple(tops), basic_losses)


def _most_precise_pair(counts: dict[int, float]) -> tuple[int, int]:
    """The two years that measure a yearly change most precisely: the first and the last, unless thin."""
    variance = {year: 1 / min(count, _AMPLE_CLAIMS) for year, count in counts.items()}
    return max(
        combinations(variance, 2),
        key=lambda pair: (pair[1] - pair[0]) ** 2 / (variance[pair[0]] + variance[pair[1]]),
    )


def _curve(claims: Claims, year: int, basic: float) -> KaplanMeier:
    """The year's claims as reported, with no allowance for deductibles."""
    sizes, censored = (column.to_numpy() for column in claims.frame(year, "size", "censored"))
    curve = KaplanMeier.of(sizes, censored=censored, weights=claims.weights(year))
    return curve.thinned(_CURVE_STEPS, exact_at=basic)


def _note(change: float, correction: float, between: float) -> str | None:
    if np.isnan(change):
        return "The claims don't give this reading's underlying trend."
    if np.isnan(correction):
        return "The limit lies beyond the sizes that one of the two years shows."
    return "The other reading has no factor at this limit." if np.isnan(between) else None
