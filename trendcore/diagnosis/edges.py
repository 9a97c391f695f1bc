"""Where a year's bins are cut: at its own order statistics, and clear of the piles at round amounts."""

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats, Ints

_MOST_BINS = 48
_CLAIMS_A_BIN = 5
#: So many of the smallest and largest claims only count as below or above the bins, so that a stray amount
#: can't stretch one.
_STRAYS = 2
#: Sizes this close, relatively, are one size, as they would be in another unit of money.
_ROUNDING = 1e-12
#: The shares at which piles are looked for. Like the edges, they crowd toward both tails.
_PROBES = np.sin(np.linspace(0, np.pi / 2, 600)) ** 2
_SMALLEST_PILE = 3
#: Two piles are steps of one scale of round amounts if the claims between them are at most so many piles.
_BETWEEN_STEPS = 4


@dataclass(frozen=True)
class Marks:
    """Sizes in order, with the number of claims below and at each."""

    sizes: Floats
    below: Ints
    at: Ints

    @property
    def middles(self) -> Floats:
        """The rank of the middle of each pile."""
        return self.below + self.at / 2


def _marks(ordered: Floats, sizes: Floats) -> Marks:
    sizes = np.sort(sizes)
    sizes = sizes[np.diff(sizes, prepend=0.0) > 10 * _ROUNDING * sizes]
    below = np.searchsorted(ordered, sizes * (1 - _ROUNDING))
    return Marks(sizes, below, np.searchsorted(ordered, sizes * (1 + _ROUNDING)) - below)


def find_piles(ordered: Floats) -> Marks:
    """The sizes that enough claims share to matter."""
    probes = ordered[np.rint(_PROBES * (len(ordered) - 1)).astype(np.int64)]
    found = _marks(ordered, probes[1:][np.diff(probes) <= _ROUNDING * probes[1:]])
    large = found.at >= _SMALLEST_PILE
    return Marks(found.sizes[large], found.below[large], found.at[large])


def place_edges(ordered: Floats, piles: Marks) -> Marks:
    """Edges that crowd toward both tails, each where rounding has left the count of claims below it true."""
    span = len(ordered) - 1 - 2 * _STRAYS
    bins = min(_MOST_BINS, span // _CLAIMS_A_BIN, int(1.4 * np.sqrt(span)))
    even, least = np.arange(bins + 1) / bins, _CLAIMS_A_BIN * bins
    ranks = np.rint(_STRAYS + least * even + (span - least) * np.sin(even * np.pi / 2) ** 2).astype(np.int64)
    edges = ordered[ranks]
    if not len(piles.sizes):
        return _marks(ordered, edges)

    # Rounding carries no claim past the point halfway between two steps of its scale.
    between = np.diff(piles.below) - piles.at[:-1]
    steps = np.pad(between <= _BETWEEN_STEPS * (piles.at[:-1] + piles.at[1:]) / 2, 1)
    halfway = np.pad((piles.sizes[:-1] + piles.sizes[1:]) / 2, 1)
    gap = np.searchsorted(piles.below, ranks, side="right")
    on_pile = ranks < np.append(0, piles.below + piles.at)[gap]
    gap -= on_pile & ~steps[gap]
    # Elsewhere it has drained the sizes around a pile, and the count is only true at the pile's middle.
    drained = (np.abs(ranks[:, None] - piles.middles) < 1.5 * piles.at).any(axis=1) & ~on_pile
    return _marks(ordered, np.where(steps[gap], halfway[gap], edges)[steps[gap] | ~drained])
