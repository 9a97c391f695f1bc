"""Policy limits: an amount, no limit, or a split limit."""

import math

import polars as pl

from pipelines.ingest.cells.numbers import Mark, number_values, tidied
from pipelines.ingest.cells.text import Parsed, by_distinct, evaluated, parsed

_UNLIMITED = r"^(?:unlimited|unlim\.?|unltd\.?|no limit|\+?inf|infinity|infinite|∞)$"
#: A split limit with both parts below this is in thousands.
_THOUSANDS_BELOW = 10_000


def read_limits(cells: pl.Series, mark: Mark) -> tuple[Parsed, pl.Series | None]:
    """The limit for each claimant and, if any cell is a split limit, the limit for each occurrence.

    >>> claimant, occurrence = read_limits(pl.Series(["1M", "Unlimited", "100/300"]), ".")
    >>> claimant.values.to_list(), occurrence.to_list()
    ([1000000.0, inf, 100000.0], [None, None, 300000.0])
    """
    if cells.dtype.is_float():
        return Parsed(cells.cast(pl.Float64).fill_nan(None)), None
    if cells.dtype != pl.String:
        return parsed(cells, number_values(cells, mark)), None
    limits = by_distinct(cells, lambda distinct: _spelled(distinct, mark))
    claimant, occurrence = limits.struct.field("claimant"), limits.struct.field("occurrence")
    return parsed(cells, claimant), None if occurrence.null_count() == len(cells) else occurrence


def _spelled(cells: pl.Series, mark: Mark) -> pl.Series:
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
    unit = pl.when(split & small & pl.col("bare")).then(1_000.0).otherwise(1.0)
    # "100/300K" and "1/2M" would make the first part a few dollars, so they aren't guessed at.
    lopsided = (first < 1_000) & ~small | (first < 1_000) & ~pl.col("bare")
    sound = ~split | ((first > 0) & (first <= second) & ~lopsided)
    return frame.select(
        pl.struct(claimant=pl.when(sound).then(first * unit), occurrence=pl.when(sound).then(second * unit))
    ).to_series()


def _amounts(text: pl.Series, mark: Mark) -> pl.Series:
    unlimited = text.str.strip_chars().str.contains(_UNLIMITED).arg_true()
    return number_values(text, mark).scatter(unlimited, math.inf)
