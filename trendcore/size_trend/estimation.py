"""The trend a·x^b, and the hybrid's floor, that best reproduce a set of matched sizes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.ranges import OutOfRange, require
from trendcore.size_trend.models import HybridTrend, PowerTrend


def estimate_power_trend(
    sizes: ArrayLike, matched: ArrayLike, years_between: int = 1, weights: ArrayLike = 1.0
) -> PowerTrend:
    """The yearly a·x^b, by weighted least squares of ln matched size on ln size.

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
    """The yearly hybrid; None unless a floor at least halves the squared miss of a·x^b alone.

    Each way of giving one end of the sizes to the floor and the other to the power is tried. Sizes may be
    left between the two, since a claim can cross from one rule to the other during the years.
    """
    x, y, w = _logarithms(sizes, matched, weights, least=4)
    best, least_miss = (
        None,
        0.5 * float(w @ (y - np.polyval(np.polyfit(x, y, 1, w=np.sqrt(w)), x)) ** 2) - 1e-18,
    )
    for direction in (1, -1):
        log_a, b, floor = _candidates(x[::direction], y[::direction], w[::direction], years_between)
        reached = np.tile(x, (len(b), 1))
        for _ in range(years_between):
            reached += np.maximum(log_a[:, None] + b[:, None] * reached, floor[:, None])
        miss = np.where(b * direction > 0, (reached - y) ** 2 @ w, np.inf)
        if miss[place := int(miss.argmin())] < least_miss:
            least_miss = float(miss[place])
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
