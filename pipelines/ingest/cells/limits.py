"""Policy limits: an amount, no limit, or a split limit."""

import math
from typing import NamedTuple

import polars as pl

from pipelines.ingest.cells.numbers import Mark, number_values, tidied
from pipelines.ingest.cells.text import Parsed, by_distinct, evaluated, parsed

_UNLIMITED = r"^(?:unlimited|unlim\.?|unltd\.?|no limit|\+?inf|infinity|infinite|∞)$"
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
    bare = cells.filter(cells.str.contains("/", literal=True) & ~cells.str.contains("(?i)[0-9] ?[kmbt]"))
    parts = evaluated(bare, tidied).str.replace(r"^csl *| *csl$", "").str.splitn("/", 2).struct.unnest()
    first, second = (_amounts(part, mark) for part in parts)
    sound = (first > 0) & (first <= second) & first.is_finite()
    large = (first >= _THOUSANDS_BELOW) | ((second >= _THOUSANDS_BELOW) & second.is_finite())
    kinds = (
        (first < _SMALLEST_LIMIT) & ~large,
        (first >= _SMALLEST_LIMIT) & large,
        first.is_between(_SMALLEST_LIMIT, _THOUSANDS_BELOW, closed="left"),
    )
    return SplitUnits(*(next(iter(bare.filter(sound & kind).str.strip_chars()), None) for kind in kinds))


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
    text = evaluated(cells, tidied).str.replace(r"^csl *| *csl$", "")
    parts = text.str.splitn("/", 2).struct.unnest()
    frame = pl.DataFrame(
        {
            "first": _amounts(parts["field_0"], mark),
            "second": _amounts(parts["field_1"], mark),
            "split": parts["field_1"].is_not_null(),
            "bare": ~text.str.contains("[0-9] ?[kmbt]"),
        }
    )
    first, second, split = pl.col("first"), pl.col("second"), pl.col("split")
    small = (first < _THOUSANDS_BELOW) & ((second < _THOUSANDS_BELOW) | second.is_infinite())
    unit = pl.when(split & small & pl.col("bare") & (not in_units)).then(1_000.0).otherwise(1.0)
    # "100/300K" and "1/2M" would make the first part a few dollars, so they aren't guessed at.
    lopsided = (first < 1_000) & ~small | (first < 1_000) & ~pl.col("bare")
    sound = ~split | ((first > 0) & (first <= second) & ~lopsided)
    return frame.select(
        pl.struct(claimant=pl.when(sound).then(first * unit), occurrence=pl.when(sound).then(second * unit))
    ).to_series()


def _amounts(text: pl.Series, mark: Mark) -> pl.Series:
    unlimited = text.str.strip_chars().str.contains(_UNLIMITED).arg_true()
    return number_values(text, mark).scatter(unlimited, math.inf)
