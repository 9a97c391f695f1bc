"""Sizes, thresholds, censoring flags, weights and bands, checked and put in one form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Counts, Floats, Ints
from trendcore.ranges import OutOfRange, require

#: A sample of this many values shows whether a column takes only a few.
_PROBES = 1_024
#: Counting a value takes about a fortieth of the time of a sort.
_FEW_VALUES = 24
#: Polars sorts on every core, but takes longer than numpy to start; it gains from about this many values.
_PARALLEL_SORT_FROM = 50_000
#: A mean from a rounded total may pass its band's edge by up to this factor, and is then taken to be at it.
_MEAN_SLACK = 1.02


@dataclass(frozen=True)
class ValueCounts:
    """Values, in no order, with how many claims have each."""

    values: Floats
    counts: Counts

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> ValueCounts:
        """Count equal values where that is cheap. Limits and thresholds mostly take only a few."""
        if weights is not None:
            distinct, places = np.unique(values, return_inverse=True)
            return cls(distinct, np.bincount(places, weights, len(distinct)))
        if len(values) <= _PROBES:
            return cls(values, np.ones(len(values), dtype=np.int64)).gathered()
        common = np.unique(values[:: len(values) // _PROBES])
        if len(common) <= _FEW_VALUES:
            counts = np.array([np.count_nonzero(values == value) for value in common])
            if counts.sum() == len(values):
                return cls(common, counts)
        singly = cls(values, np.ones(len(values), dtype=np.int64))
        return singly.gathered() if len(common) <= _PROBES // 2 else singly

    def gathered(self) -> ValueCounts:
        """The distinct values in order."""
        if (self.values[1:] > self.values[:-1]).all():
            return self
        # Values are out of order only where each stands for one claim.
        ordered = in_order(self.values)
        firsts = run_starts(ordered)
        return ValueCounts(ordered[firsts], run_lengths(firsts, len(ordered)))


@dataclass(frozen=True)
class Bands:
    """Distinct finite bands of size, each above `lower` and up to `upper`, with their claims."""

    lower: Floats
    upper: Floats
    counts: Floats
    #: The mean size in each band; NaN where it isn't known.
    means: Floats

    @classmethod
    def of(cls, lower: Floats, upper: Floats, counts: Floats, means: Floats) -> Bands:
        """Rows that have the same edges become one band."""
        edges, places = np.unique(np.column_stack([lower, upper]), axis=0, return_inverse=True)
        claims = np.bincount(places.ravel(), counts).astype(float)
        return cls(edges[:, 0], edges[:, 1], claims, np.bincount(places.ravel(), counts * means) / claims)

    @property
    def middles(self) -> Floats:
        """A size inside each band: the geometric mean of its edges, or half its top if it starts at zero."""
        return np.where(self.lower > 0, np.sqrt(self.lower * self.upper), self.upper / 2)


_NO_BANDS = Bands(np.empty(0), np.empty(0), np.empty(0), np.empty(0))


class Observations:
    """Claims reduced to what a likelihood or a Kaplan-Meier curve needs. The arguments are those of `fit`.

    Exact sizes, censored sizes, bands and thresholds are kept as separate collections, since which threshold
    went with which size makes no difference to either.
    """

    def __init__(
        self,
        sizes: ArrayLike | None,
        entry: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        size_from: ArrayLike | None = None,
        size_to: ArrayLike | None = None,
    ) -> None:
        if sizes is None and size_to is not None:
            sizes = np.full(np.shape(size_to), np.nan)
        sizes = np.asarray(sizes, dtype=float)
        if sizes.ndim != 1:
            raise OutOfRange(f"sizes must be one list of numbers, not an array of shape {sizes.shape}.")
        thresholds = _one_for_each(sizes, "entry", np.asarray(0.0 if entry is None else entry, dtype=float))
        at_limit = _flags(
            _one_for_each(sizes, "censored", np.asarray(False if censored is None else censored))
        )
        #: The bands that have a top. The claims of one that has none are censored at its lower edge.
        self.bands = _NO_BANDS
        #: The claims at each of `uncensored`; None for one each.
        self.weights: Floats | None = None
        if weights is None and size_from is None and size_to is None:
            self._set_single_claims(sizes, thresholds, at_limit)
        else:
            self._set_weighted(sizes, thresholds, at_limit, weights, *_edges(sizes, size_from, size_to))

    @classmethod
    def of(cls, sizes: ArrayLike | Observations | None, *others: ArrayLike | None) -> Observations:
        """Observations from the constructor's arguments, or as they are if `sizes` is already that."""
        if not isinstance(sizes, Observations):
            return cls(sizes, *others)
        if any(other is not None for other in others):
            raise OutOfRange("Observations already hold their entry, censoring, weights and bands.")
        return sizes

    def __repr__(self) -> str:
        return f"Observations({self.count:,.0f} claims, {self.limits.counts.sum():,.0f} censored)"

    def _set_single_claims(self, sizes: Floats, thresholds: Floats, at_limit: Bools) -> None:
        #: The number of claims: the sum of the weights.
        self.count: float = len(sizes)
        some_censored = at_limit.any()
        #: The sizes of the claims that are known exactly, in no order.
        self.uncensored: Floats = sizes[~at_limit] if some_censored else sizes
        #: The sizes at which the others were censored.
        self.limits = ValueCounts.of(sizes[at_limit] if some_censored else sizes[:0])
        alike = thresholds.strides == (0,) and self.count > 0
        self.entries = (
            ValueCounts(thresholds[:1], np.array([self.count])) if alike else ValueCounts.of(thresholds)
        )

        require("sizes", sizes, above=0)
        require("entry", self.entries.values, at_least=0)
        if self.entries.values.any():
            _require_reached(sizes, thresholds)

    def _set_weighted(
        self,
        sizes: Floats,
        thresholds: Floats,
        at_limit: Bools,
        weights: ArrayLike | None,
        lower: Floats,
        upper: Floats,
    ) -> None:
        counts = _one_for_each(sizes, "weights", np.asarray(1.0 if weights is None else weights, dtype=float))
        require("weights", counts, at_least=0)
        require("entry", thresholds, at_least=0)
        used, is_band = counts > 0, ~np.isnan(upper)
        single, bounded, open_ended = used & ~is_band, used & np.isfinite(upper), used & np.isinf(upper)
        require("sizes", sizes[single], above=0)
        _require_reached(sizes[single], thresholds[single])
        if (stray := bounded & ((sizes * _MEAN_SLACK < lower) | (sizes > upper * _MEAN_SLACK))).any():
            row = int(stray.argmax())
            raise OutOfRange(
                f"A band's size is the mean of its claims, or NaN, but {sizes[row]:g} is outside its band "
                f"from {lower[row]:g} to {upper[row]:g}."
            )
        lower = np.maximum(lower, thresholds)
        if (empty := used & (upper <= lower)).any():
            row = int(empty.argmax())
            raise OutOfRange(
                f"size_to must be above size_from and entry, but {upper[row]:g} is not above {lower[row]:g}."
            )

        self.count = float(counts.sum())
        self.uncensored, self.weights = sizes[single & ~at_limit], counts[single & ~at_limit]
        censored = open_ended | (single & at_limit)
        self.limits = ValueCounts.of(np.where(is_band, lower, sizes)[censored], counts[censored])
        self.entries = ValueCounts.of(thresholds[used], counts[used])
        if bounded.any():
            self.bands = Bands.of(lower[bounded], upper[bounded], counts[bounded], sizes[bounded])

    @property
    def banded(self) -> bool:
        """Whether some claims are known only to lie between two sizes."""
        return len(self.bands.counts) > 0


def _edges(sizes: Floats, size_from: ArrayLike | None, size_to: ArrayLike | None) -> tuple[Floats, Floats]:
    """Each row's edges: both NaN if it is no band. A band that lacks one starts at zero or has no top."""
    lower, upper = (
        _one_for_each(sizes, name, np.asarray(np.nan if edges is None else edges, dtype=float))
        for name, edges in (("size_from", size_from), ("size_to", size_to))
    )
    is_band = ~(np.isnan(lower) & np.isnan(upper))
    lower = np.where(is_band & np.isnan(lower), 0.0, lower)
    require("size_from", lower[is_band], at_least=0)
    return lower, np.where(is_band & np.isnan(upper), np.inf, upper)


def _one_for_each(sizes: Floats, name: str, values: np.ndarray) -> np.ndarray:
    if values.ndim and values.shape != sizes.shape:
        raise OutOfRange(
            f"{name} must be one value or one for each of {len(sizes)} sizes, not {values.size}."
        )
    return values if values.ndim else np.broadcast_to(values, sizes.shape)


def _flags(values: np.ndarray) -> Bools:
    if values.dtype != bool and not np.isin(values, (0, 1)).all():
        raise OutOfRange("censored must hold only true and false, or 1 and 0.")
    return values.astype(bool, copy=False)


def _require_reached(sizes: Floats, thresholds: Floats) -> None:
    if (early := sizes < thresholds).any():
        row = int(early.argmax())
        raise OutOfRange(
            f"A size must be at least its entry, but {sizes[row]:g} has entry {thresholds[row]:g}."
        )


def in_order(values: Floats) -> Floats:
    """The values, sorted. Stored claims come sorted, and checking that is far cheaper than sorting."""
    if (values[1:] >= values[:-1]).all():
        return values
    return pl.Series(values).sort().to_numpy() if len(values) > _PARALLEL_SORT_FROM else np.sort(values)


def run_starts(ordered: Floats) -> Ints:
    """Where each distinct value of a sorted array first stands."""
    new = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=new[1:])
    return np.flatnonzero(new)


def run_lengths(starts: Ints, end: int) -> Ints:
    """How long each run is. `np.diff` would first copy the starts, to append the end."""
    lengths = np.empty_like(starts)
    np.subtract(starts[1:], starts[:-1], out=lengths[:-1])
    lengths[-1:] = end - starts[-1:]
    return lengths
