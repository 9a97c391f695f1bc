"""What an underlying trend implies for the increased limits factors, given two years' curves (Feldblum)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.layer_trend.relative import total_limits_change
from trendcore.ranges import OutOfRange
from trendcore.results import Result


@dataclass(frozen=True)
class ImpliedFactors(Result):
    """Increased limits factors by limit, the first being basic. NaN where a limit is beyond the claims."""

    #: The growth between the two years that an outside index would show: 1.25 for a rise of 25%.
    change: float
    #: The factors had every claim of the earlier year grown by `change`.
    uniform_factors: Floats
    #: The factors of the later year's claims.
    factors: Floats

    @property
    def corrections(self) -> Floats:
        """What must be added to the uniformly trended factors to reach the later year's."""
        return self.factors - self.uniform_factors


def implied_factors(
    earlier: Distribution, later: Distribution, limits: ArrayLike, change: float
) -> ImpliedFactors:
    """The factors under a uniform trend of the earlier year, beside the later year's own.

    Parameters
    ----------
    earlier, later
        Ground-up size of loss in two years.
    limits
        In money. The first is the basic limit.
    change
        The underlying growth between the years, as a factor: 1.25 for a rise of 25%.

    Returns
    -------
    ImpliedFactors

    Examples
    --------
    In Feldblum's example inflation doubles four claims, and a nuisance claim joins them:

    >>> from trendcore.fitting import KaplanMeier
    >>> earlier, later = KaplanMeier.of([10, 20, 30, 40]), KaplanMeier.of([10, 20, 40, 60, 80])
    >>> found = implied_factors(earlier, later, [25, 100], change=2.0)
    >>> found.uniform_factors.round(3).tolist(), found.factors.round(3).tolist()
    ([1.0, 2.105], [1.0, 2.0])
    """
    limits = np.asarray(limits, dtype=float)
    uniform = np.full(len(limits), np.nan) if np.isnan(change) else earlier.limited_moment(limits / change)
    actual = later.limited_moment(limits)
    return ImpliedFactors(change, uniform / uniform[0], actual / actual[0])


def average_change(earlier: Distribution, later: Distribution, limits: ArrayLike) -> float:
    """The growth of the average claim, which is the underlying growth if the reported curve is real.

    Parameters
    ----------
    earlier, later
        Ground-up size of loss in two years.
    limits
        In money. The highest one that both years reach is used.

    Returns
    -------
    float
        The uniform growth, as a factor, that gives the later year's limited mean; NaN if there is none.

    Examples
    --------
    >>> from trendcore.fitting import KaplanMeier
    >>> earlier, later = KaplanMeier.of([10, 20, 30, 40]), KaplanMeier.of([10, 20, 40, 60, 80])
    >>> round(average_change(earlier, later, [25, 100]), 2)
    1.68
    """
    for limit in np.sort(np.asarray(limits, dtype=float))[::-1].tolist():
        try:
            limited = float(later.limited_moment(limit) / earlier.limited_moment(limit))
            return total_limits_change(earlier, limit, limited)
        except OutOfRange:
            continue
    return float("nan")
