"""Finger's first example: from a measured basic limits trend to each policy year's trend factor."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.layer_trend.relative import basic_limit_change, exponential_average, relative_trend
from trendcore.ranges import OutOfRange, require
from trendcore.results import Result

#: A smaller relative trend is rounding: nearly every claim is at the limit, so capped losses can't show a trend.
_LEAST_RELATIVE_TREND = 1e-9


@dataclass(frozen=True)
class Projection(Result):
    """Trend factors at the basic limit. Each array has one entry for each policy year.

    Attributes
    ----------
    relative_trend
        The share of a small change that reached the capped losses when the trend was measured.
    total_trend
        The yearly trend of every claim that the measured trend implies, as a fraction.
    limit_over_mean, final_limit_over_mean
        The limit over the mean size: in each policy year, and under the new rates. It is 0 if the mean is infinite.
    exponential_average
        The average relative trend from the policy year to the new rates.
    approximate_factor
        (1 + exponential average · total trend)^years, as Finger computes it.
    factor
        The exact factor by which capped losses grow.
    unadjusted_factor
        The measured trend, compounded with no allowance for the limit.
    """

    relative_trend: float
    total_trend: float
    limit_over_mean: Floats
    final_limit_over_mean: float
    exponential_average: Floats
    approximate_factor: Floats
    factor: Floats
    unadjusted_factor: Floats

    def to_frame(self) -> pl.DataFrame:
        """One row for each policy year, and one column for each attribute."""
        return pl.DataFrame(vars(self))


def implied_total_trend(severity: Distribution, limit: float, basic_trend: float) -> float:
    """The yearly trend of every claim that a basic limits trend implies: `basic_trend` / the relative trend."""
    require("basic_trend", basic_trend, above=-1)
    relative = float(relative_trend(severity, limit))
    if not (relative > _LEAST_RELATIVE_TREND and basic_trend > -relative):
        raise OutOfRange(f"With a relative trend of {relative:.3g}, no total trend gives {basic_trend:.3g}.")
    return basic_trend / relative


def project_basic_trend(
    severity: Distribution,
    limit: float,
    basic_trend: float,
    measured_years_before: float,
    years_before: ArrayLike,
) -> Projection:
    """Trend factors at the basic limit, allowing for the limit's capping more as claims grow (Finger, 1976).

    Parameters
    ----------
    severity
        The distribution of ground-up size when the trend was measured.
    limit
        The basic limit, in the same money.
    basic_trend
        The yearly trend measured on losses at that limit: 0.10 for 10%.
    measured_years_before
        The years from the claims of `severity` and `basic_trend` to those of the new rates.
    years_before
        For each policy year, the years from its claims to those of the new rates.

    Returns
    -------
    Projection
        Each policy year's trend factor, with Finger's working.

    Examples
    --------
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
