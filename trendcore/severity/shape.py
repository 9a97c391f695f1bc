"""The shape of the claims in real terms, and the ways in which a year or a group may stretch it.

A claim's real size z is its ultimate ln size with every effect of time and group taken out. The log hazard of
z is a cubic spline, so no family is assumed. Its slope fades as the claims run out, which leaves a Pareto tail.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.severity.bands import weighted_quantiles

#: Intervals between knots across the claims: about two to a standard deviation of ln size.
_INTERVALS = 14
#: Intervals beyond the largest claim, in which the prior alone lets the tail bend.
_INTERVALS_BEYOND = 2
#: The share of the log hazard's slope that carries from one knot to the next. A lognormal's fades at about
#: this pace.
_SLOPE_KEPT = 0.8
#: The grid has this many points, and runs so many standard deviations past the claims at each end.
_GRID_POINTS, _GRID_MARGIN = 160, 2.5
#: The percentiles that are one standard deviation below and above a normal's median, and two above it.
_ONE_BELOW, _ONE_ABOVE, _TWO_ABOVE = 0.16, 0.84, 0.977
#: The percentiles from which large claims may start to grow faster than the rest.
RAMP_STARTS = (0.7, 0.85, 0.95)
#: Above the size that this many settled claims exceed, 6 extra points of trend a year are under two standard
#: errors in ten years, so a size effect there is untested.
_CLAIMS_TO_TEST = 100

#: The rows of `Shape.effects`. The ramps follow `RAMP_STARTS`.
SHIFT, STRETCH, RAMPS, FAR_TAIL = 0, 1, (2, 3, 4), 5


@dataclass(frozen=True)
class Shape:
    """A grid of real sizes, with the functions of size that the model is built from."""

    #: The ln size, at the average claim's time, of the claim whose real size is 0.
    centre: float
    #: About one standard deviation of ln size.
    spread: float
    #: The unit of size for the time to settle: `spread`, or more where the largest claims lie far above the rest.
    reach: float
    grid: Floats
    #: By grid point and coefficient: a constant, a slope, and the change of slope at each knot.
    hazard_basis: Floats
    #: By effect and grid point, what one unit of the effect adds to ln size.
    effects: Floats
    #: The real size at which each ramp starts, the far tail's last.
    ramp_starts: Floats

    @classmethod
    def of(
        cls, log_sizes: Floats, claims: Floats, uncensored: Floats, top: float, least_spread: float
    ) -> Shape:
        """From so many claims at each deflated ln size, and those of them below their limits.

        None was at risk above `top`.
        """
        # Where most claims stand at one limit, only the others show how widely sizes are spread.
        lowest, lower, upper = weighted_quantiles(
            log_sizes[uncensored > 0], uncensored[uncensored > 0], [0.005, _ONE_BELOW, _ONE_ABOVE]
        )
        log_sizes, claims = log_sizes[claims > 0], claims[claims > 0]
        tested = float(np.clip(1 - _CLAIMS_TO_TEST / claims.sum(), 0.5, 0.9999))
        under, centre, over, high, *starts = weighted_quantiles(
            log_sizes, claims, [_ONE_BELOW, 0.5, _ONE_ABOVE, _TWO_ABOVE, *RAMP_STARTS, tested]
        )
        spread = max((over - under) / 2, (upper - lower) / 2, least_spread)
        low, top = min(lowest - centre, -spread), max(top - centre, 2 * spread)
        grid = np.linspace(low - _GRID_MARGIN * spread, top + _GRID_MARGIN * spread, _GRID_POINTS)
        ramp_starts = np.array(starts) - centre
        # A size effect phases in over a tenfold range of size, or less if the claims are closer together.
        ramps = np.clip((grid - ramp_starts[:, None]) / min(np.log(10), 2 * spread), 0, 1)
        effects = np.vstack([np.ones(len(grid)), grid, ramps])
        basis, reach = _hazard_basis(grid, low, top), max(spread, (high - centre) / 2)
        return cls(float(centre), float(spread), float(reach), grid, basis, effects, ramp_starts)

    @property
    def step(self) -> float:
        return float(self.grid[1] - self.grid[0])

    def level_below(self, real_size: float) -> Shape:
        """The shape with a level hazard below a size. Carried on where no claim holds it, a slope could run wild."""
        start = int(np.searchsorted(self.grid, real_size))
        return replace(self, hazard_basis=self.hazard_basis[np.maximum(np.arange(len(self.grid)), start)])

    def hazard(self, coefficients: Floats) -> Floats:
        """The hazard of real size at each grid point, for each row of coefficients."""
        return np.exp(np.clip(coefficients @ self.hazard_basis.T, -40, 8)) / self.spread

    def accumulated(self, rates: Floats) -> Floats:
        """The integral from the bottom of the grid, along the last axis, by the trapezium rule."""
        totals: Floats = (np.cumsum(rates, axis=-1) - (rates + rates[..., :1]) / 2) * self.step
        return totals

    def log_sizes(self, effects: Floats) -> Floats:
        """The ln size of each grid point, for each row of effects. Larger claims always stay larger."""
        least = self.grid / 20
        moved = self.centre + self.grid - least + effects @ self.effects
        sizes: Floats = np.maximum.accumulate(moved, axis=-1) + least
        return sizes

    def locate(self, log_sizes: Floats, effects: Floats) -> Located:
        """Where ln sizes fall on the grid, under each row of effects."""
        moved = self.log_sizes(effects)
        position = interpolate_rows(log_sizes, moved, np.arange(len(self.grid), dtype=float))
        below = np.clip(position.astype(np.int64), 0, len(self.grid) - 2)
        inside = (log_sizes > moved[:, :1]) & (log_sizes < moved[:, -1:])
        slopes = inside * -self.step / np.take_along_axis(np.diff(moved), below, axis=1)
        return Located(self.grid[0] + position * self.step, slopes, below, position - below)


@dataclass(frozen=True)
class Located:
    """Sizes placed on a shape's grid."""

    real_sizes: Floats
    #: The change in each real size when an effect adds one to ln size there.
    slopes: Floats
    #: The grid point below each, and the share of the way to the next.
    below: Ints
    beyond: Floats

    def read(self, functions: Floats) -> Floats:
        """Each row of `functions`, which are known at the grid points, along a new last axis."""
        table = functions.T
        found: Floats = table[self.below] + np.diff(table, axis=0)[self.below] * self.beyond[..., None]
        return found


def _hazard_basis(grid: Floats, low: float, top: float) -> Floats:
    """Uniform cubic B-splines, straight below `low` and flat past the last knot, in terms of their slopes."""
    intervals = _INTERVALS + _INTERVALS_BEYOND
    position = np.minimum((grid - low) / (top - low) * _INTERVALS, intervals + 2)
    distance = np.abs(np.maximum(position, 0)[:, None] - np.arange(-1, intervals + 4))
    splines = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    splines[:, :3] += np.minimum(position, 0)[:, None] * [-0.5, 0, 0.5]
    since = np.arange(intervals + 4)[:, None] - np.arange(intervals + 1)
    slopes = np.where(since >= 0, _SLOPE_KEPT ** np.abs(since), 0.0)
    slopes[intervals + 1 :] = 0
    bends = splines[:, 1:] @ np.cumsum(slopes, axis=0)
    return np.column_stack([np.ones(len(grid)), bends - bends[np.searchsorted(grid, 0.0)]])


def interpolate_rows(at: Floats, nodes: Floats, values: Floats) -> Floats:
    """`np.interp` for each row of `nodes`. `at` and `values` have a row for each, or one for all."""
    at = np.clip(at, nodes[:, :1], nodes[:, -1:])
    apart = (np.ptp(nodes[:, [0, -1]]) + 1) * np.arange(len(nodes))[:, None]
    found: Floats = np.interp(
        at + apart, (nodes + apart).ravel(), np.broadcast_to(values, nodes.shape).ravel()
    )
    return found
