"""One segment's parameters, drawn from the posterior, and the sizes that they give at any time of loss."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from trendcore.arrays import Floats
from trendcore.results import Result
from trendcore.severity.shape import SHIFT


@dataclass(frozen=True, eq=False)
class ParameterDraws(Result):
    """Every array's first axis is the draw, and its first row is the posterior mean.

    The arrays of effects end in an axis that follows `Shape.effects`.
    """

    #: The coefficients of the hazard of real size.
    hazard: Floats
    #: The segment's effects on the path of inflation: a year before the first, in each year, and a year after.
    path: Floats
    #: By year, its departure from the path, which lasts for that year alone.
    years: Floats
    #: By class of limit, what it adds to ln size; and by group of the mix, its effects.
    limits: Floats
    mixes: Floats
    #: By year, the effects of time that all segments share, then the coefficients of the lag.
    lags: Floats
    #: A standard normal for the inflation that is still to come.
    future: Floats

    def first(self, rows: int) -> ParameterDraws:
        return replace(self, **{name: values[:rows] for name, values in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Timeline(Result):
    """The times at which the path of inflation is known, and how fast it may wander after them."""

    #: Each year's average time of loss.
    times: Floats
    #: The standard deviations of a year's change in the pace of inflation, and of a year's jump in its level.
    pace_sd: float
    jump_sd: float

    def effects(self, draws: ParameterDraws, time: float, trend: float | None = None) -> Floats:
        """The effects on size at a time of loss, by draw.

        Past the latest year they go on at their latest pace, or every size grows by the yearly `trend`.
        """
        ahead = max(time - self.times[-1], 0.0)
        if trend is not None and ahead:
            effects: Floats = draws.path[:, -2].copy()
            effects[:, SHIFT] += np.log1p(trend) * ahead
            return effects
        times = np.concatenate([self.times[:1] - 1, self.times, self.times[-1:] + 1])
        below = int(np.clip(np.searchsorted(times, time) - 1, 0, len(times) - 2))
        share = (time - times[below]) / (times[below + 1] - times[below])
        effects = draws.path[:, below] * (1 - share) + draws.path[:, below + 1] * share
        # The pace is a random walk, so the level sums the squares of the years for which each change has acted.
        variance = self.pace_sd**2 * ahead * (ahead + 1) * (2 * ahead + 1) / 6 + self.jump_sd**2 * ahead
        effects[:, SHIFT] += np.sqrt(variance) * draws.future
        return np.asarray(effects)
