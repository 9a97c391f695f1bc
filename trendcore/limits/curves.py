"""The years' fitted distributions on one grid, where they can be trended and pooled cheaply."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.trends import PowerTrend

if TYPE_CHECKING:
    from trendcore.distributions import Distribution

#: Points of the grid to each power of ten: across the layers, and beyond, whence trend brings claims.
_FINE, _COARSE = 100, 10
_LEAST_SURVIVAL = 1e-300


@dataclass(frozen=True)
class Curves:
    """Survival functions of ground-up size, a row for each year, on a grid of sizes."""

    years: Ints
    sizes: Floats
    survival: Floats

    @classmethod
    def of(cls, severities: Mapping[int, Distribution], low: float, high: float) -> Curves:
        """Tabulated finely from `low` to `high`, and for nine powers of ten on each side."""
        beyond = 10 ** (np.arange(1, 9 * _COARSE + 1) / _COARSE)
        sizes = np.concatenate([low / beyond[::-1], fine_grid(low, high * 10), high * 10 * beyond])
        years = sorted(severities)
        survival = np.reshape([severities[year].sf(sizes) for year in years], (len(years), len(sizes)))
        usable = ~np.isnan(survival).any(axis=1)
        return cls(np.array(years, int)[usable], sizes, survival[usable])

    def of_years(self, years: Ints) -> Curves:
        kept = np.isin(self.years, years)
        return Curves(self.years[kept], self.sizes, self.survival[kept])

    def pooled(self, claims: Floats, entry: Floats, trend: PowerTrend, year: int) -> Curves:
        """All the years' claims, each trended to `year`, as one curve.

        A year knows nothing below its `entry`, its lowest deductible, which trend carries upward. So years
        are joined as Kaplan-Meier joins claims, each being at risk only from its entry on.
        """
        log_sizes = trend.moved(np.log(self.sizes), (self.years - year)[:, None].astype(float))
        above = claims[:, None] * self.at(log_sizes)
        entered = log_sizes[:, 1:] > np.log(np.maximum(entry, self.sizes[0]))[:, None]
        at_risk, leaving = (above[:, :-1] * entered).sum(axis=0), (-np.diff(above) * entered).sum(axis=0)
        survival = np.cumprod(np.append(1.0, 1 - leaving / np.where(at_risk > 0, at_risk, 1.0)))
        return Curves(np.array([year]), self.sizes, survival[None, :])

    def trended(self, trend: PowerTrend, sizes: Floats, times: Floats) -> Floats:
        """A pooled curve's survival at `sizes`, with a row for each time; NaN past the end of the grid."""
        log_sizes = trend.moved(np.log(sizes), (self.years[0] - times)[:, None])
        return np.where(log_sizes <= math.log(self.sizes[-1]), self.at(log_sizes), np.nan)

    def at(self, log_sizes: Floats) -> Floats:
        """Each curve at its row of sizes; one curve, or one row, serves for all. Exact for a Pareto tail."""
        grid, logs = np.log(self.sizes), np.log(np.maximum(self.survival, _LEAST_SURVIVAL))
        survival = np.empty((len(log_sizes) if len(logs) == 1 else len(logs), log_sizes.shape[1]))
        for row in range(len(survival)):
            survival[row] = np.exp(np.interp(log_sizes[row % len(log_sizes)], grid, logs[row % len(logs)]))
        return survival


def fine_grid(low: float, high: float) -> Floats:
    """Sizes close enough for the trapezium rule to give a layer's mean to about one part in ten thousand."""
    return np.geomspace(low, high, math.ceil(_FINE * math.log10(high / low) + 0.5) + 1)
