"""An outside curve that a thin book leans on."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.ranges import require

#: The benchmark's hazard is followed as closely as this many claims at each point of the grid would make it.
_FOLLOWED = 100.0
#: It isn't followed beyond the size that this share of its claims exceed: a mixed exponential's hazard ends by
#: rising without bound, which says nothing of real claims.
_FARTHEST = 1e-5


@dataclass(frozen=True)
class Benchmark:
    """A curve of size of loss from elsewhere, such as a countrywide one.

    It enters the severity model as so many more claims, and is the shape that the curve keeps where there are
    none. It has no say in the trend.

    Parameters
    ----------
    curve
        Ultimate ground-up size of loss, in the claims' own money.
    date
        The date of loss at which the curve stands.
    claims
        Its weight, as a number of claims.

    Examples
    --------
    >>> from trendcore import MixedExponential
    >>> curve = MixedExponential(means=(5e3, 2e5), weights=(0.9, 0.1))
    >>> Benchmark(curve, datetime.date(2026, 1, 1)).claims
    300.0
    """

    curve: Distribution
    date: datetime.date
    claims: float = 300.0

    def __post_init__(self) -> None:
        require("the benchmark's claims", self.claims, at_least=1)

    def risk_table(self, edges: Floats) -> tuple[Floats, Floats]:
        """Its claims at risk in each band between those ln sizes, and those that end there."""
        above = np.append(1.0, self.curve.sf(np.exp(edges)))
        at_risk = self.claims * above * (above > _FARTHEST)
        return at_risk, at_risk - self.claims * np.append(above[1:], 0.0) * (at_risk > 0)

    def hazard(self, log_sizes: Floats) -> tuple[Floats, Floats]:
        """Its hazard at each ln size, and the weight to give that in fitting a spline to it."""
        log_survival = np.maximum(self.curve.log_sf(np.exp(log_sizes)), -700)
        hazard = -np.gradient(log_survival, log_sizes)
        known = (log_survival > np.log(_FARTHEST)) & (hazard > _FARTHEST)
        return np.where(known, hazard, 1.0), known * _FOLLOWED
