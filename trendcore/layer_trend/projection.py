"""Finger's first example: from a measured basic limits trend to each policy year's trend factor."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.layer_trend.relative import basic_limit_change, exponential_average, relative_trend
from trendcore.ranges import OutOfRange, require


@dataclass(frozen=True)
class Projection:
    """The arrays have one entry for each policy year. A limit over an infinite mean is 0."""

    relative_trend: float
    total_trend: float
    limit_over_mean: Floats
    final_limit_over_mean: float
    exponential_average: Floats
    #: (1 + exponential average · total trend)^years, as Finger computes it.
    approximate_factor: Floats
    #: The basic limits change itself.
    factor: Floats
    #: The measured trend, compounded with no allowance for the limit's growing bite.
    unadjusted_factor: Floats


def implied_total_trend(severity: Distribution, limit: float, basic_trend: float) -> float:
    """The yearly trend of every claim that a yearly basic limits trend implies: that over the relative trend."""
    require("basic_trend", basic_trend, above=-1)
    relative = float(relative_trend(severity, limit))
    if not (relative > 1e-9 and basic_trend > -relative):
        raise OutOfRange(f"With a relative trend of {relative:.3g}, no total trend gives {basic_trend:.3g}.")
    return basic_trend / relative


def project_basic_trend(
    severity: Distribution,
    limit: float,
    basic_trend: float,
    measured_years_before: float,
    years_before: ArrayLike,
) -> Projection:
    """Trend factors at the basic limit, for policy years that lie `years_before` the new rates.

    `severity` and `basic_trend` are of claims that lie `measured_years_before` them.

    >>> from trendcore import Lognormal
    >>> projected = project_basic_trend(Lognormal.from_mean(1, cv=3), 3.8, 0.10, 10, [4.5, 3.5])
    >>> projected.approximate_factor.round(2).tolist(), projected.unadjusted_factor.round(2).tolist()
    ([1.39, 1.29], [1.54, 1.4])
    """
    require("measured_years_before", measured_years_before, at_least=0)
    require("years_before", years_before, at_least=0)
    years = np.atleast_1d(np.asarray(years_before, dtype=float))
    total = implied_total_trend(severity, limit, basic_trend)
    # Claims that have grown are the same claims under a limit that has shrunk.
    limits = limit / (1 + total) ** (measured_years_before - years)
    changes = (1 + total) ** years
    average = exponential_average(severity, limits, changes)
    mean = float(severity.limited_moment(np.inf))
    return Projection(
        relative_trend=float(relative_trend(severity, limit)),
        total_trend=total,
        limit_over_mean=limits / mean,
        final_limit_over_mean=limit / (1 + total) ** measured_years_before / mean,
        exponential_average=average,
        approximate_factor=(1 + average * total) ** years,
        factor=basic_limit_change(severity, limits, changes),
        unadjusted_factor=(1 + basic_trend) ** years,
    )
