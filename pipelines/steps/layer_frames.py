"""Lange's arrays to and from the tables that carry them between steps."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
import polars as pl

from pipelines.tables.declaration import Table
from trendcore.arrays import Floats, Ints
from trendcore.limits.limit import Ladder, Limit
from trendcore.limits.sample import LayerSample

#: Columns by name. One value stands for a whole column.
Block = dict[str, Any]


def stacked(table: Table, blocks: Sequence[Block]) -> pl.DataFrame:
    """The table from blocks of rows. NaN, or a column that a block omits, is empty."""
    if unknown := {name for block in blocks for name in block} - set(table.schema):
        raise TypeError(f"Table {table.name} has no column {sorted(unknown)}.")
    if not blocks:
        return _empty(table).clone()
    ends = np.cumsum([max(map(len, filter(_is_column, block.values()))) for block in blocks])
    columns = []
    for name, dtype in table.schema.items():
        numeric = dtype.is_numeric()
        values = np.full(ends[-1], np.nan if numeric else None)
        for block, start, end in zip(blocks, (0, *ends), ends, strict=False):
            if block.get(name) is not None:
                values[start:end] = block[name]
        series = (
            pl.Series(name, values, nan_to_null=True) if numeric else pl.Series(name, values.tolist(), dtype)
        )
        columns.append(series if series.dtype == dtype else series.cast(dtype))
    return pl.DataFrame(columns)


@cache
def _empty(table: Table) -> pl.DataFrame:
    return table.frame()


def _is_column(value: Any) -> bool:
    return isinstance(value, np.ndarray | list)


def finite(values: Floats) -> Floats:
    """Empty in place of infinite, as a single limit's part for an occurrence is."""
    return np.where(np.isfinite(values), values, np.nan)


def limit_columns(ladder: Ladder) -> Block:
    return {"limit": ladder.per_claimant, "occurrence_limit": finite(ladder.per_occurrence)}


def layer_columns(ladder: Ladder, layers: Ints | None = None) -> Block:
    """The bounds of those layers (default: of each), the one past the last being all that lies above it."""
    layers = np.arange(len(ladder)) if layers is None else layers
    claimant = np.array([0.0, *ladder.per_claimant, np.inf])
    occurrence = np.array([0.0, *ladder.per_occurrence, np.inf]) * (1.0 if ladder.split else np.nan)
    return {
        "layer_bottom": claimant[layers],
        "layer_top": claimant[layers + 1],
        "occurrence_bottom": occurrence[layers],
        "occurrence_top": occurrence[layers + 1],
    }


def ladder_of(layer_tops: pl.DataFrame) -> Ladder:
    return Ladder(tuple(Limit(limit, occurrence or np.inf) for limit, occurrence in layer_tops.iter_rows()))


def sample_block(year: int, sample: LayerSample) -> Block:
    member, layer = np.nonzero(sample.losses)
    return {
        "year": year,
        "member": member,
        "reach": sample.reach[member],
        "weight": sample.weight[member],
        "layer": layer,
        "losses": sample.losses[member, layer],
    }


def sample_of(layer_sample: pl.DataFrame, ladder: Ladder) -> tuple[LayerSample, Ints]:
    """All years' samples as one, and the year of each member."""
    year, member, reach, weight, layer, losses = (column.to_numpy() for column in layer_sample)
    first = (np.diff(year, prepend=-1) != 0) | (np.diff(member, prepend=-1) != 0)
    rows = np.zeros((first.sum(), len(ladder)))
    rows[np.cumsum(first) - 1, layer] = losses
    return LayerSample(reach[first], weight[first], rows), year[first].astype(np.int64)


def joined_notes(first: Iterable[str | None], *more: Iterable[str | None] | str | None) -> list[str | None]:
    """Row by row, all the notes that apply. One note stands for a whole column."""
    columns = [repeat(notes) if notes is None or isinstance(notes, str) else notes for notes in more]
    return [" ".join(dict.fromkeys(filter(None, row))) or None for row in zip(first, *columns, strict=False)]
