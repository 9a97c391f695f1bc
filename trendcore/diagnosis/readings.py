"""Feldblum's two readings of one curve, and what each does to the increased limits factors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.layer_trend.relative import total_limits_change
from trendcore.ranges import OutOfRange


@dataclass(frozen=True)
class Reading:
    """Factors by limit. NaN where a limit lies past what the claims show."""

    #: The growth that an outside index would show between the two years, under this reading.
    change: float
    #: Had every claim of the earlier year grown by that much.
    uniform_factors: Floats
    #: Of the later year's claims.
    factors: Floats

    @property
    def corrections(self) -> Floats:
        return self.factors - self.uniform_factors


def reading(earlier: Distribution, later: Distribution, limits: ArrayLike, change: float) -> Reading:
    """The factors at `limits`, of which the first is basic, if the underlying growth was `change`.

    In Feldblum's example inflation doubles four claims, and a nuisance claim joins them:

    >>> from trendcore.fitting import KaplanMeier
    >>> earlier, later = KaplanMeier.of([10, 20, 30, 40]), KaplanMeier.of([10, 20, 40, 60, 80])
    >>> found = reading(earlier, later, [25, 100], change=2.0)
    >>> found.uniform_factors.round(3).tolist(), found.factors.round(3).tolist()
    ([1.0, 2.105], [1.0, 2.0])
    """
    limits = np.asarray(limits, dtype=float)
    uniform = np.full(len(limits), np.nan) if np.isnan(change) else earlier.limited_moment(limits / change)
    actual = later.limited_moment(limits)
    return Reading(change, uniform / uniform[0], actual / actual[0])


def average_change(earlier: Distribution, later: Distribution, limits: ArrayLike) -> float:
    """The underlying growth if the curve is real: that of the average claim.

    It is the uniform growth that gives the later year's limited mean, at the highest limit that both years
    reach; NaN if there is none.
    """
    for limit in np.sort(np.asarray(limits, dtype=float))[::-1].tolist():
        try:
            limited = float(later.limited_moment(limit) / earlier.limited_moment(limit))
            return total_limits_change(earlier, limit, limited)
        except OutOfRange:
            continue
    return float("nan")
