"""The trend a·x^b, and the hybrid's floor, that best reproduce a set of matched sizes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.ranges import OutOfRange, require
from trendcore.trends import HybridTrend, PowerTrend

#: A third parameter always helps a little, so a floor must cut the squared error to this share to be believed.
_ERROR_LEFT_BY_A_FLOOR = 0.5
#: A squared error this small is rounding, which a floor can't be said to improve on.
_SQUARED_ROUNDING = 1e-18


def estimate_power_trend(
    sizes: ArrayLike, matched: ArrayLike, years_between: int = 1, weights: ArrayLike = 1.0
) -> PowerTrend:
    """The yearly a·x^b, by weighted least squares of ln matched size on ln size.

    Parameters
    ----------
    sizes, matched
        Sizes in the earlier year and their matches in the later, in money, as `matched_trend` gives them.
    years_between
        The whole years from the one to the other.
    weights
        Each pair's weight in the least squares, such as the inverse of its variance.

    Returns
    -------
    PowerTrend
        The trend over one year.

    Examples
    --------
    >>> trend = estimate_power_trend([100, 10_000], [110, 12_100])
    >>> trend.factor([100, 10_000]).round(6).tolist()
    [1.1, 1.21]
    """
    x, y, w = _logarithms(sizes, matched, weights, least=2)
    slope, intercept = np.polyfit(x, y, 1, w=np.sqrt(w))
    if slope <= 0:
        raise OutOfRange("The matched sizes must rise with the sizes.")
    return PowerTrend(math.exp(intercept), float(slope) - 1).over(1 / years_between)


def estimate_hybrid_trend(
    sizes: ArrayLike, matched: ArrayLike, years_between: int = 1, weights: ArrayLike = 1.0
) -> HybridTrend | None:
    """The yearly a·x^b with a floor, by weighted least squares of ln matched size on ln size.

    Every split of the sizes is tried, with the floor at one end and the power at the other. Sizes may be left
    between the two, since a claim can cross from one rule to the other during the years.

    Parameters
    ----------
    sizes, matched
        Sizes in the earlier year and their matches in the later, in money, as `matched_trend` gives them.
    years_between
        The whole years from the one to the other.
    weights
        Each pair's weight in the least squares, such as the inverse of its variance.

    Returns
    -------
    HybridTrend or None
        The trend over one year; None unless a floor at least halves the squared error of a·x^b alone.

    Examples
    --------
    >>> sizes = np.geomspace(100, 1e6, 9)
    >>> trend = estimate_hybrid_trend(sizes, sizes * HybridTrend(0.86, 0.02, minimum=0.05).factor(sizes))
    >>> round(trend.b, 4), round(trend.minimum, 4)
    (0.02, 0.05)
    """
    x, y, w = _logarithms(sizes, matched, weights, least=4)
    error_without_floor = float(w @ (y - np.polyval(np.polyfit(x, y, 1, w=np.sqrt(w)), x)) ** 2)
    best, least_error = None, _ERROR_LEFT_BY_A_FLOOR * error_without_floor - _SQUARED_ROUNDING
    for direction in (1, -1):
        log_a, b, floor = _candidates(x[::direction], y[::direction], w[::direction], years_between)
        reached = np.tile(x, (len(b), 1))
        for _ in range(years_between):
            reached += np.maximum(log_a[:, None] + b[:, None] * reached, floor[:, None])
        error = np.where(b * direction > 0, (reached - y) ** 2 @ w, np.inf)
        if error[place := int(error.argmin())] < least_error:
            least_error = float(error[place])
            best = HybridTrend(math.exp(log_a[place]), float(b[place]), math.expm1(floor[place]))
    return best


def _candidates(x: Floats, y: Floats, w: Floats, years: int) -> tuple[Floats, Floats, Floats]:
    """ln a, b and ln floor, for each floor over the first sizes and power over three or more of the last."""
    last_floored, before_power = np.triu_indices(len(x) - 3)
    floor = (np.cumsum(w * (y - x)) / np.cumsum(w))[last_floored] / years
    total, sx, sy, sxx, sxy = (
        np.cumsum((w * term)[::-1])[::-1][before_power + 1] for term in (1, x, y, x * x, x * y)
    )
    with np.errstate(all="ignore"):
        slope = (total * sxy - sx * sy) / (total * sxx - sx**2)
        b = slope ** (1 / years) - 1
        log_a = (sy - slope * sx) / total * b / (slope - 1)
    return np.nan_to_num(log_a), np.nan_to_num(b), floor


def _logarithms(
    sizes: ArrayLike, matched: ArrayLike, weights: ArrayLike, least: int
) -> tuple[Floats, Floats, Floats]:
    for name, values in (("sizes", sizes), ("matched", matched), ("weights", weights)):
        require(name, values, above=0)
    x, y, w = np.broadcast_arrays(np.log(sizes), np.log(matched), np.asarray(weights, dtype=float))
    if len(np.unique(x)) < least:
        raise OutOfRange(f"There must be at least {least} different sizes.")
    order = np.argsort(x)
    return x[order], y[order], w[order] / w.sum()
