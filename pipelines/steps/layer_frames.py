"""Lange's arrays to and from the tables that carry them between steps."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np
import polars as pl

from pipelines.tables.declaration import Block
from trendcore.arrays import Floats, Ints
from trendcore.limits.limit import Ladder, Limit
from trendcore.limits.sample import LayerSample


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
