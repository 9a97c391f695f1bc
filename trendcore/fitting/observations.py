"""Sizes, thresholds and censoring flags, checked and put in one form."""

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats, Ints
from trendcore.ranges import OutOfRange, require


class Observations:
    """Claims reduced to what a likelihood or a Kaplan-Meier curve needs: three sorted collections.

    Which threshold went with which size makes no difference to either, so each is sorted on its own, once.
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
        #: The sizes of claims that are known exactly, in order.
        self.uncensored: Floats = _sorted(sizes[~at_limit], own=True) if at_limit.any() else _sorted(sizes)
        #: The distinct sizes at which claims were censored, and how many at each.
        self.limits, self.at_limit = _runs(np.sort(sizes[at_limit]) if at_limit.any() else sizes[:0])
        #: The distinct thresholds, and how many claims have each.
        self.entries, self.entering = _runs(_sorted(np.broadcast_to(thresholds, sizes.shape)))

        # NaN sorts last, so the two ends of each collection vouch for all of it.
        require("sizes", np.concatenate([_ends(self.uncensored), _ends(self.limits)]), above=0)
        require("entry", _ends(self.entries), at_least=0)
        if (early := sizes < thresholds).any():
            row = int(early.argmax())
            threshold = np.broadcast_to(thresholds, sizes.shape)[row]
            raise OutOfRange(
                f"A size must be at least its entry, but {sizes[row]:g} has entry {threshold:g}."
            )


def _beside(sizes: Floats, name: str, values: np.ndarray) -> np.ndarray:
    if values.ndim and values.shape != sizes.shape:
        raise OutOfRange(
            f"{name} must be one value or one for each of {len(sizes)} sizes, not {values.size}."
        )
    return values if values.dtype == float and name == "entry" else np.broadcast_to(values, sizes.shape)


def _flags(values: np.ndarray) -> Bools:
    if values.dtype != bool and not np.isin(values, (0, 1)).all():
        raise OutOfRange("censored must hold only true and false, or 1 and 0.")
    return values.astype(bool, copy=False)


def _ends(values: Floats) -> Floats:
    return np.concatenate([values[:1], values[-1:]])


def _sorted(values: Floats, own: bool = False) -> Floats:
    """Stored claims come in order of size, and checking that is far cheaper than sorting."""
    head = values[:64]
    if (head[1:] >= head[:-1]).all() and (values[1:] >= values[:-1]).all():
        return values
    values = values if own else values.copy()
    values.sort()
    return values


def _runs(ordered: Floats) -> tuple[Floats, Ints]:
    firsts = run_starts(ordered)
    return ordered[firsts], np.diff(firsts, append=len(ordered))


def run_starts(ordered: Floats) -> Ints:
    """Where each distinct value of a sorted array first stands."""
    new = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=new[1:])
    return np.flatnonzero(new)
