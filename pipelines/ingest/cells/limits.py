"""Policy limits: an amount, no limit, or a split limit."""

import math
import re
from typing import NamedTuple

import polars as pl

from pipelines.ingest.cells.currencies import CURRENCY
from pipelines.ingest.cells.numbers import Mark, number_values, tidied
from pipelines.ingest.cells.text import Parsed, by_distinct, evaluated, parsed
from trendcore.limits.limit import parse_limit
from trendcore.ranges import OutOfRange

#: A split limit with both parts below this is in thousands.
_THOUSANDS_BELOW = 10_000
#: Nobody buys a limit below this, so a split limit that starts below it can only be in thousands.
_SMALLEST_LIMIT = 1_000


class SplitUnits(NamedTuple):
    """A column's first split limit of each kind, among those written without K or M."""

    #: Such as 100/300.
    in_thousands: str | None
    #: Such as 10000/20000 or 5000/10000.
    in_units: str | None
    #: Such as 2500/5000 or 5000/10000, which are usual limits in either unit.
    either: str | None


def split_units(cells: pl.Series, mark: Mark) -> SplitUnits:
    """What a column's split limits show about their unit.

    >>> split_units(pl.Series(["2500/5000", "10000/20000"]), ".")
    SplitUnits(in_thousands=None, in_units='10000/20000', either='2500/5000')
    """
    found: dict[str, str] = {}
    splits = cells.filter(cells.str.contains("/", literal=True))
    for cell, text in zip(splits, _without_currency(splits), strict=True):
        if written := _as_written(text, mark):
            first, second = written
            large = first >= _THOUSANDS_BELOW or _THOUSANDS_BELOW <= second < math.inf
            kinds = {
                "in_thousands": first < _SMALLEST_LIMIT and not large,
                "in_units": first >= _SMALLEST_LIMIT and large,
                "either": _SMALLEST_LIMIT <= first < _THOUSANDS_BELOW,
            }
            found = {kind: cell.strip() for kind, holds in kinds.items() if holds} | found
    return SplitUnits(*map(found.get, SplitUnits._fields))


def read_limits(cells: pl.Series, mark: Mark, in_units: bool = False) -> tuple[Parsed, pl.Series | None]:
    """The limit for each claimant and, if any cell is a split limit, the limit for each occurrence.

    With `in_units`, a split limit such as 2500/5000 is taken as written, not in thousands.

    >>> claimant, occurrence = read_limits(pl.Series(["1M", "Unlimited", "100/300"]), ".")
    >>> claimant.values.to_list(), occurrence.to_list()
    ([1000000.0, inf, 100000.0], [None, None, 300000.0])
    """
    if cells.dtype.is_float():
        return Parsed(cells.cast(pl.Float64).fill_nan(None)), None
    if cells.dtype != pl.String:
        return parsed(cells, number_values(cells, mark)), None
    limits = by_distinct(cells, lambda distinct: _spelled(distinct, mark, in_units))
    claimant, occurrence = limits.struct.field("claimant"), limits.struct.field("occurrence")
    return parsed(cells, claimant), None if occurrence.null_count() == len(cells) else occurrence


def _spelled(cells: pl.Series, mark: Mark, in_units: bool) -> pl.Series:
    claimant = number_values(cells, mark)
    occurrence = claimant.clear(len(claimant))
    rows = claimant.is_null().arg_true()
    texts = _without_currency(cells.gather(rows))
    limits = [(in_units and _as_written(text, mark)) or _limit(text, mark) for text in texts]
    parts = pl.DataFrame(limits, schema={"claimant": pl.Float64, "occurrence": pl.Float64}, orient="row")
    return pl.DataFrame(
        {
            "claimant": claimant.scatter(rows, parts["claimant"]),
            "occurrence": occurrence.scatter(rows, parts["occurrence"]),
        }
    ).to_struct()


def _without_currency(cells: pl.Series) -> pl.Series:
    return evaluated(cells, tidied).str.replace_all(CURRENCY, "")


def _limit(text: str, mark: Mark) -> tuple[float | None, float | None]:
    try:
        return parse_limit(text, mark)
    except OutOfRange:
        return None, None


def _as_written(text: str, mark: Mark) -> tuple[float, float] | None:
    """The two parts of a split limit that is written without K or M, each as it stands."""
    parts = [_limit(part, mark)[0] for part in text.split("/")]
    match parts:
        case [float(first), float(second)] if 0 < first <= second and not re.search(r"\d ?[kmbt]", text):
            return (first, second) if math.isfinite(first) else None
    return None
