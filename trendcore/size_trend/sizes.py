"""Round sizes, for defaults that read well in an exhibit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from trendcore.arrays import Floats
from trendcore.claims import Claims
from trendcore.fitting import KaplanMeier, Observations
from trendcore.ranges import require

_LEADING_DIGITS = (1.0, 2.5, 5.0)
#: A bound this near a round size, relatively, is that size with a rounding error.
_ROUNDING = 1e-9
#: A year with this many claims shows the range of sizes as well as a larger one does.
_AMPLE_CLAIMS = 100
#: A largest claim that is this many times the next is more likely a slip than a loss.
_STRAY_MULTIPLE = 1_000


@dataclass(frozen=True, eq=False)
class RankedSizes:
    """A year's sizes in rising order, read by rank as if each row were repeated as often as its weight."""

    sizes: Floats
    #: The running total of the weights; None if each row is one claim.
    cumulative_weights: Floats | None

    @classmethod
    def of(cls, claims: Claims, year: int, *, uncensored: bool = False) -> Self:
        """All of a year's claims, or only those whose size is known."""
        if claims.banded:
            return cls._within_bands(claims.observations(year, None), uncensored)
        sizes, weights = claims.sizes(year), claims.weights(year)
        if uncensored:
            known = ~claims.claims(year, "censored")["censored"].to_numpy()
            sizes, weights = sizes[known], None if weights is None else weights[known]
        return cls(sizes, None if weights is None else np.cumsum(weights))

    @classmethod
    def _within_bands(cls, seen: Observations, uncensored: bool) -> Self:
        """Each band's claims are spread over it, as the Kaplan-Meier curve spreads them."""
        curve = KaplanMeier.from_observations(seen)
        sizes, weights = curve.sizes, np.asarray(curve.claims, dtype=float)
        if not uncensored:
            sizes, weights = np.append(sizes, seen.limits.values), np.append(weights, seen.limits.counts)
        order = np.argsort(sizes, kind="stable")
        return cls(sizes[order], np.cumsum(weights[order]))

    @property
    def count(self) -> int:
        """The number of claims."""
        if self.cumulative_weights is None:
            return len(self.sizes)
        return math.ceil(round(float(self.cumulative_weights[-1:].sum()), 6))

    @property
    def median(self) -> float:
        return self.at(self.count // 2)

    def at(self, rank: int) -> float:
        """The size that has `rank` claims before it."""
        row = rank
        if self.cumulative_weights is not None:
            row = int(np.searchsorted(self.cumulative_weights, rank, side="right"))
        return float(self.sizes[min(row, len(self.sizes) - 1)])


def round_sizes(low: float, high: float) -> Floats:
    """Every size from `low` to `high` that is 1, 2.5 or 5 times a power of ten.

    >>> round_sizes(800, 10_000).tolist()
    [1000.0, 2500.0, 5000.0, 10000.0]
    """
    require("size", [low, high], above=0)
    powers = range(math.floor(math.log10(low)) - 1, math.floor(math.log10(high)) + 2)
    sizes = np.array([float(f"{lead}e{power}") for power in powers for lead in _LEADING_DIGITS])
    return sizes[(sizes >= low * (1 - _ROUNDING)) & (sizes <= high * (1 + _ROUNDING))]


def round_down(size: float) -> float:
    """The largest round size at or below `size`."""
    return float(round_sizes(size / 3, size)[-1])


def round_up(size: float) -> float:
    """The smallest round size at or above `size`."""
    return float(round_sizes(size, size * 3)[0])


def sizes_across(low: float, high: float, most: int = 14) -> Floats:
    """A handful of sizes that span a range: round ones, unless it is too narrow to hold three."""
    sizes = round_sizes(low, high)
    if len(sizes) < 3:
        return np.unique([float(f"{size:.3g}") for size in np.geomspace(low, high, 5)])
    if len(sizes) <= most:
        return sizes
    decades = sizes[np.isclose(np.log10(sizes), np.round(np.log10(sizes)))]
    return decades[:: math.ceil(len(decades) / most)]


def default_sizes(claims: Claims, years: Iterable[int]) -> Floats:
    """Round sizes from a typical year's tenth percentile to where few of its uncensored claims are left."""
    counts, lows, highs = np.array([_span(claims, year) for year in years]).T
    ample = counts >= min(np.median(counts), _AMPLE_CLAIMS)
    return sizes_across(float(np.median(lows[ample])), float(np.median(highs[ample])))


def _span(claims: Claims, year: int) -> tuple[int, float, float]:
    known = RankedSizes.of(claims, year, uncensored=True)
    known = known if known.count else RankedSizes.of(claims, year)
    count = known.count
    # Ten claims are left above the highest size: fewer in a thin year, and one in 2,000 of a large one.
    left_above = max(min(10, count // 20), count // 2_000)
    if count > 1 and known.at(count - 1) > _STRAY_MULTIPLE * known.at(count - 2):
        left_above = max(left_above, 1)
    return count, known.at(count // 10), known.at(count - 1 - left_above)
