"""Trend at a basic limit: Finger (1976), with Robertson's discussion. It holds for any distribution."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.ranges import OutOfRange, require
from trendcore.results import Result

#: A factor this near to 1 is no change: the averages' ratios would be mostly rounding.
_NO_CHANGE = 1e-7
#: The search for a change stops at this logarithm, well inside what a float can hold.
_LARGEST_LOG_CHANGE = 300


@dataclass(frozen=True)
class LimitResponse(Result):
    """How losses capped at a limit respond when every claim grows by one factor."""

    limited_mean: Floats
    relative_trend: Floats
    basic_change: Floats
    linear_average: Floats
    exponential_average: Floats


def limit_response(severity: Distribution, limit: ArrayLike, total_change: ArrayLike = 1.0) -> LimitResponse:
    """All of Finger's and Robertson's figures at a limit. The functions below say what each one is."""
    require("limit", limit, above=0)
    require("total_change", total_change, above=0)
    limit, total = np.asarray(limit, dtype=float), np.asarray(total_change, dtype=float)
    # Both limits go in one call, since on small arrays the time goes into the call itself.
    shrunk = limit / total
    means = severity.limited_moment(np.append(limit, shrunk))
    limited_mean = means[: limit.size].reshape(limit.shape)[()]
    relative = np.maximum(1 - limit * severity.sf(limit) / limited_mean, 0.0)
    basic = total * means[limit.size :].reshape(shrunk.shape) / limited_mean
    # Both averages are 0 / 0 with no change, where their limit is the relative trend itself.
    unchanged = np.abs(total - 1) < _NO_CHANGE
    changed = np.where(unchanged, np.nan, total)
    linear = np.where(unchanged, relative, (basic - 1) / (changed - 1))[()]
    exponential = np.where(unchanged, relative, np.log(basic) / np.log(changed))[()]
    return LimitResponse(limited_mean, relative, basic, linear, exponential)


def relative_trend(severity: Distribution, limit: ArrayLike) -> Floats:
    """The share of a small change in every claim that reaches losses capped at `limit`.

    It is E[X; X ≤ limit] / E[min(X, limit)].

    Parameters
    ----------
    severity
        The distribution of ground-up size before the change.
    limit
        The cap on each claim, in the same money.

    Returns
    -------
    array
        A share from 0 to 1, for each limit.

    Examples
    --------
    >>> from trendcore import Lognormal
    >>> round(float(relative_trend(Lognormal.from_mean(1, cv=3), 3.8)), 2)
    0.74
    """
    return limit_response(severity, limit).relative_trend


def basic_limit_change(severity: Distribution, limit: ArrayLike, total_change: ArrayLike) -> Floats:
    """The factor by which losses capped at `limit` grow when every claim grows by the factor `total_change`.

    It is total_change · E[min(X, limit / total_change)] / E[min(X, limit)]. A payroll cap is such a limit too.

    Parameters
    ----------
    severity
        The distribution of ground-up size before the change.
    limit
        The cap on each claim, in the same money.
    total_change
        The factor by which every claim grows: 1.25 for a rise of 25%.

    Returns
    -------
    array
        A factor, for each limit and change.

    Examples
    --------
    >>> from trendcore import Lognormal
    >>> round(float(basic_limit_change(Lognormal.from_mean(200, cv=0.4), 300, total_change=1.07)), 3)
    1.057
    """
    return limit_response(severity, limit, total_change).basic_change


def linear_average(severity: Distribution, limit: ArrayLike, total_change: ArrayLike) -> Floats:
    """The average relative trend of Finger's text: (basic change − 1) / (total change − 1).

    Parameters
    ----------
    severity
        The distribution of ground-up size before the change.
    limit
        The cap on each claim, in the same money.
    total_change
        The factor by which every claim grows: 1.25 for a rise of 25%.

    Returns
    -------
    array
        A share from 0 to 1, for each limit and change. With no change it is `relative_trend`.

    Examples
    --------
    Doubling these claims raises their capped mean from 1/2 to 2/3, which is by a third:

    >>> from trendcore import Pareto
    >>> round(float(linear_average(Pareto(scale=1, shape=2), limit=1, total_change=2)), 3)
    0.333
    """
    return limit_response(severity, limit, total_change).linear_average


def exponential_average(severity: Distribution, limit: ArrayLike, total_change: ArrayLike) -> Floats:
    """The average relative trend of Finger's appendix: ln basic change / ln total change.

    Parameters
    ----------
    severity
        The distribution of ground-up size before the change.
    limit
        The cap on each claim, in the same money.
    total_change
        The factor by which every claim grows: 1.25 for a rise of 25%.

    Returns
    -------
    array
        A share from 0 to 1, for each limit and change. With no change it is `relative_trend`.

    Examples
    --------
    Doubling these claims raises their capped mean from 1/2 to 2/3, which is by a third:

    >>> from trendcore import Pareto
    >>> round(float(exponential_average(Pareto(scale=1, shape=2), limit=1, total_change=2)), 3)
    0.415
    """
    return limit_response(severity, limit, total_change).exponential_average


def total_limits_change(severity: Distribution, limit: float, basic_change: float) -> float:
    """The factor by which every claim must have grown, for losses capped at `limit` to grow by `basic_change`.

    Parameters
    ----------
    severity
        The distribution of ground-up size before the change.
    limit
        The cap on each claim, in the same money.
    basic_change
        The factor by which capped losses grew: 1.25 for a rise of 25%.

    Returns
    -------
    float
        A factor. It undoes `basic_limit_change`.

    Examples
    --------
    >>> from trendcore import Pareto
    >>> round(total_limits_change(Pareto(scale=1, shape=2), limit=1, basic_change=4 / 3), 6)
    2.0
    """
    require("limit", limit, above=0)
    # Capped losses can grow no further than to every claim being at the limit.
    require("basic_change", basic_change, above=0, below=limit / float(severity.limited_moment(limit)))

    def surplus(log_change: float) -> float:
        return float(basic_limit_change(severity, limit, math.exp(log_change))) - basic_change

    if basic_change == 1:
        return 1.0
    near, far = 0.0, math.log(basic_change)
    while abs(far) < _LARGEST_LOG_CHANGE and not math.isnan(left := surplus(far)):
        if left * (basic_change - 1) >= 0:
            return math.exp(scipy.optimize.brentq(surplus, near, far, xtol=1e-14))
        near, far = far, 1.5 * far
    raise OutOfRange(
        f"No change that the distribution can describe gives a basic_change of {basic_change:g}."
    )
