"""Where to cut one year's claims into bins.

Edges are the year's own order statistics, so the unit of money has no effect. Claims are often settled at
round amounts, which makes *heaps* of tied sizes; edges are moved to where that rounding does no harm.
"""

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.diagnosis.sorted_sizes import SortedSizes

#: More bins than this cost time and tell no more about a curve with a dozen parameters.
_MOST_BINS = 48
#: With fewer claims in a bin, the logarithm of its hazard is too noisy to start a fit from.
_LEAST_CLAIMS_A_BIN = 5
#: Bins number about this many times the square root of the claims, the usual rule for a histogram.
_BINS_PER_ROOT_CLAIM = 1.4
#: This many claims at each end are left outside the bins, so that a mistyped amount can't stretch one.
_OUTLIERS = 2
#: Sizes that differ by less than this share are tied: a change of unit can part them by floating-point error.
_TIE_TOLERANCE = 1e-12
#: The cumulative shares at which heaps are looked for. Like the edges, they are closer in both tails.
_HEAP_SEARCH_SHARES = np.sin(np.linspace(0, np.pi / 2, 600)) ** 2
#: Two equal amounts happen by chance; three make a heap.
_SMALLEST_HEAP = 3
#: Neighbouring heaps are consecutive round amounts (4,000 and 5,000, say) if the claims between them number
#: at most this many times their average height. With more, most claims there weren't rounded.
_MOST_BETWEEN_ROUND_AMOUNTS = 4
#: A lone heap is taken to have drawn its claims from within this many times its own height, in ranks.
_HEAP_REACH = 1.5


@dataclass(frozen=True)
class SizeQuantiles:
    """Distinct sizes in ascending order, with the number of claims below each and at each."""

    sizes: Floats
    below: Floats
    at: Floats

    @classmethod
    def among(cls, claims: SortedSizes, sizes: Floats) -> "SizeQuantiles":
        sizes = np.sort(sizes)
        sizes = sizes[np.diff(sizes, prepend=0.0) > 10 * _TIE_TOLERANCE * sizes]
        below = claims.count_below(sizes * (1 - _TIE_TOLERANCE))
        return cls(sizes, below, claims.count_below(sizes * (1 + _TIE_TOLERANCE)) - below)

    @property
    def midranks(self) -> Floats:
        """The rank of the middle one of the claims tied at each size."""
        return self.below + self.at / 2


def find_heaps(claims: SortedSizes) -> SizeQuantiles:
    """The sizes at which enough claims are tied to move a quantile."""
    searched = claims.at_rank(np.rint(_HEAP_SEARCH_SHARES * (claims.total - 1)))
    tied = SizeQuantiles.among(claims, searched[1:][np.diff(searched) <= _TIE_TOLERANCE * searched[1:]])
    large = tied.at >= _SMALLEST_HEAP
    return SizeQuantiles(tied.sizes[large], tied.below[large], tied.at[large])


def place_edges(claims: SortedSizes, heaps: SizeQuantiles) -> SizeQuantiles:
    """Bin edges, closer together in both tails, at sizes where rounding hasn't changed the count below."""
    span = int(claims.total) - 1 - 2 * _OUTLIERS
    bins = min(_MOST_BINS, span // _LEAST_CLAIMS_A_BIN, int(_BINS_PER_ROOT_CLAIM * np.sqrt(span)))
    even, least = np.arange(bins + 1) / bins, _LEAST_CLAIMS_A_BIN * bins
    ranks = np.rint(_OUTLIERS + least * even + (span - least) * np.sin(even * np.pi / 2) ** 2)
    edges = claims.at_rank(ranks)
    if not len(heaps.sizes):
        return SizeQuantiles.among(claims, edges)

    # Rounding carries no claim across the point halfway between two consecutive round amounts, so an edge
    # between two such heaps, or on one of them, moves to that point.
    between = np.diff(heaps.below) - heaps.at[:-1]
    consecutive = np.pad(between <= _MOST_BETWEEN_ROUND_AMOUNTS * (heaps.at[:-1] + heaps.at[1:]) / 2, 1)
    halfway = np.pad((heaps.sizes[:-1] + heaps.sizes[1:]) / 2, 1)
    gap = np.searchsorted(heaps.below, ranks, side="right")
    on_heap = ranks < np.append(0, heaps.below + heaps.at)[gap]
    gap -= on_heap & ~consecutive[gap]
    # A lone heap has drawn in claims from the sizes around it. The count there is right only at the heap's
    # own middle, so edges close to it are dropped.
    near_heap = (np.abs(ranks[:, None] - heaps.midranks) < _HEAP_REACH * heaps.at).any(axis=1) & ~on_heap
    moved = np.where(consecutive[gap], halfway[gap], edges)
    return SizeQuantiles.among(claims, moved[consecutive[gap] | ~near_heap])
