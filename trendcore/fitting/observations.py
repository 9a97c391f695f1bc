"""Sizes, thresholds and censoring flags, checked and put in one form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats, Ints
from trendcore.ranges import OutOfRange, require

_PROBES = 1_024
#: Counting a value takes about a fortieth of the time of a sort.
_FEW_VALUES = 24


@dataclass(frozen=True)
class Tally:
    """Values, in no order, with how many claims have each."""

    values: Floats
    counts: Ints

    @classmethod
    def of(cls, values: Floats) -> Tally:
        """Limits and thresholds mostly take a few values, and gathering them makes all later work trivial."""
        if len(values) <= _PROBES:
            return cls(values, np.ones(len(values), dtype=np.int64)).gathered()
        common = np.unique(values[:: len(values) // _PROBES])
        if len(common) <= _FEW_VALUES:
            counts = np.array([np.count_nonzero(values == value) for value in common])
            if counts.sum() == len(values):
                return cls(common, counts)
        singly = cls(values, np.ones(len(values), dtype=np.int64))
        return singly.gathered() if len(common) <= _PROBES // 2 else singly

    def gathered(self) -> Tally:
        """The distinct values in order."""
        if (self.values[1:] > self.values[:-1]).all():
            return self
        # Only a tally of single claims is ever out of order.
        ordered = in_order(self.values)
        firsts = run_starts(ordered)
        return Tally(ordered[firsts], run_lengths(firsts, len(ordered)))


class Observations:
    """Claims reduced to what a likelihood or a Kaplan-Meier curve needs: three separate collections.

    Which threshold went with which size makes no difference to either.
    """

    def __init__(
        self, sizes: ArrayLike, entry: ArrayLike | None = None, censored: ArrayLike | None = None
    ) -> None:
        sizes = np.asarray(sizes, dtype=float)
        if sizes.ndim != 1:
            raise OutOfRange(f"sizes must be one list of numbers, not an array of shape {sizes.shape}.")
        thresholds = _beside(sizes, "entry", np.asarray(0.0 if entry is None else entry, dtype=float))
        at_limit = _flags(_beside(sizes, "censored", np.asarray(False if censored is None else censored)))

        self.count = len(sizes)
        some_censored = at_limit.any()
        #: The sizes of the claims that are known exactly, in no order.
        self.uncensored: Floats = sizes[~at_limit] if some_censored else sizes
        #: The sizes at which the others were censored.
        self.limits = Tally.of(sizes[at_limit] if some_censored else sizes[:0])
        alike = thresholds.strides == (0,) and self.count > 0
        self.entries = Tally(thresholds[:1], np.array([self.count])) if alike else Tally.of(thresholds)

        require("sizes", sizes, above=0)
        require("entry", self.entries.values, at_least=0)
        if self.entries.values.any():
            _require_reached(sizes, thresholds)


def _beside(sizes: Floats, name: str, values: np.ndarray) -> np.ndarray:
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
    """Stored claims come sorted, and checking that is far cheaper than sorting."""
    if (values[1:] >= values[:-1]).all():
        return values
    # Polars sorts on every core, but takes longer than numpy to start.
    return pl.Series(values).sort().to_numpy() if len(values) > 50_000 else np.sort(values)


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
