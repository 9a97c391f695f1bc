"""Rosenberg-Halpert matching, as Feldblum (1988) describes it.

A size in the earlier year is matched with the later year's size of the same cumulative probability.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats, Ints
from trendcore.confidence import normal_quantile
from trendcore.distributions import Distribution
from trendcore.fitting import Estimate, KaplanMeier
from trendcore.fitting.kaplan_meier import ROUNDING
from trendcore.ranges import require


@dataclass(frozen=True)
class MatchedTrend:
    """One entry for each size. What the claims can't give is NaN."""

    size: Floats
    probability: Floats
    matched_size: Floats
    annual_trend: Floats
    lower: Floats
    upper: Floats
    #: Piles of tied sizes, more than sampling, limit the precision here.
    tied: Bools


def annual_trend(size: ArrayLike, matched_size: ArrayLike, years_between: float) -> Floats:
    """The yearly rate that takes a size to its match.

    >>> round(float(annual_trend(10_000, 21_929, years_between=4)), 3)
    0.217
    """
    require("years_between", years_between, above=0)
    growth: Floats = np.asarray(matched_size, dtype=float) / np.asarray(size, dtype=float)
    return growth ** (1 / years_between) - 1


def matched_trend(
    earlier: KaplanMeier,
    later: KaplanMeier,
    sizes: ArrayLike,
    years_between: float = 1,
    confidence: float = 0.95,
) -> MatchedTrend:
    """The empirical trend at each size. With nothing censored or truncated, the match is the linear quantile.

    The interval puts Greenwood's variances of both curves on the log cumulative hazard, and reads its ends
    off the later curve. Half of any pile of ties at the size or its match is added on each side.

    >>> before, after = KaplanMeier.of([10, 20, 30, 40]), KaplanMeier.of([10, 20, 40, 60, 80])
    >>> matched_trend(before, after, [10, 20, 30, 40]).annual_trend.round(3).tolist()
    [0.0, 0.333, 0.778, 1.0]
    """
    size, z = _checked(sizes, confidence)
    with np.errstate(all="ignore"):
        above, pile = _share_above(earlier, size)
        matched = _size_with_share_above(later, above)
        pile += _share_above(later, matched)[1]
        hazard = -np.log(above)
        error = np.sqrt(earlier.log_sf_variance(size) + later.log_sf_variance(matched))
        swing = np.where(np.isfinite(matched) & (above > 0) & (above < 1), np.exp(z * error / hazard), np.nan)
        ends = np.exp(-hazard / swing) + pile, np.exp(-hazard * swing) - pile
        # The later year's largest claim is no bound on a share that is smaller than one claim's.
        last_share = later.survival[-2:-1].sum() / later.at_risk[-1:].sum()
        lower = _size_with_share_above(later, ends[0])
        upper = _size_with_share_above(later, np.where(ends[1] < last_share / 2, np.nan, ends[1]))
        trend, low, high = annual_trend(size, [matched, lower, upper], years_between)
        return MatchedTrend(size, 1 - above, matched, trend, low, high, tied=pile > above * error)


def fitted_trend(
    earlier: Estimate,
    later: Estimate,
    sizes: ArrayLike,
    years_between: float = 1,
    confidence: float = 0.95,
    points: tuple[float, float] = (0.0, 0.0),
) -> MatchedTrend:
    """The trend between two fits, among claims above each year's truncation point.

    The interval is the delta method's, on the logarithm of the matched size.
    """
    size, z = _checked(sizes, confidence)
    with np.errstate(all="ignore"):
        log_sizes, log_points = np.log(np.append(points[0], size)), np.log(np.array(points[1:]))

        def log_above(severity: Distribution) -> Floats:
            log_survival = severity.log_survival(log_sizes)
            relative: Floats = log_survival[1:] - log_survival[0]
            return np.where(relative < 0, relative, np.nan)

        def log_match(severity: Distribution, log_share: Floats) -> Floats:
            return severity.log_size(log_share + severity.log_survival(log_points))

        share = log_above(earlier.distribution)
        centre = log_match(later.distribution, share)
        variance = earlier.variance(lambda severity: log_match(later.distribution, log_above(severity)))
        variance += later.variance(lambda severity: log_match(severity, share))
        ends = np.exp(centre + z * np.sqrt(variance) * np.array([[-1.0], [1.0]]))
        matched, lower, upper = (np.where(np.isfinite(end), end, np.nan) for end in (np.exp(centre), *ends))
        trend, low, high = annual_trend(size, [matched, lower, upper], years_between)
        return MatchedTrend(
            size, -np.expm1(share), matched, trend, low, high, tied=np.zeros(len(size), dtype=bool)
        )


def _checked(sizes: ArrayLike, confidence: float) -> tuple[Floats, float]:
    require("sizes", sizes, above=0)
    return np.atleast_1d(np.asarray(sizes, dtype=float)), normal_quantile(confidence)


def _positions(curve: KaplanMeier, steps: Ints) -> tuple[Floats, Floats]:
    """The plotting positions, as shares above, of the first and last claim of each step.

    The i-th of n complete claims stands at (n − i) / (n − 1). Under censoring, 1 / n becomes the share that
    one claim carries at that step.
    """
    before = curve.survival_after(steps)
    one_claim = before / curve.at_risk[steps]
    return (before - one_claim) / (1 - one_claim), curve.survival[steps] / (1 - one_claim)


def _share_above(curve: KaplanMeier, size: Floats) -> tuple[Floats, Floats]:
    """Each size's interpolated share above, and half the share of any pile that it stands in the middle of."""
    count = len(curve.sizes)
    if count == 0:
        return np.full(size.shape, np.nan), np.zeros(size.shape)
    passed = curve.step_at(size)
    left, right = np.maximum(passed - 1, 0), np.minimum(passed, count - 1)
    (first, last), (following, _) = _positions(curve, left), _positions(curve, right)
    along = (size - curve.sizes[left]) / (curve.sizes[right] - curve.sizes[left])
    between = np.where((passed > 0) & (passed < count), last + along * (following - last), np.nan)
    on_step = np.abs(size - curve.sizes[left]) <= ROUNDING * size
    return np.where(on_step, (first + last) / 2, between), np.where(on_step, (first - last) / 2, 0.0)


def _size_with_share_above(curve: KaplanMeier, share: Floats) -> Floats:
    count = len(curve.sizes)
    if count == 0:
        return np.full(share.shape, np.nan)
    reached = count - np.searchsorted(curve.survival[::-1], share, side="right")
    step = np.minimum(reached, count - 1)
    step = np.minimum(step + (_positions(curve, step)[1] > share), count - 1)
    previous = np.maximum(step - 1, 0)
    (first, _), (_, last) = _positions(curve, step), _positions(curve, previous)
    short = np.where((share > first) & (step > 0), (share - first) / (last - first), 0.0)
    size = curve.sizes[step] - np.minimum(short, 1.0) * (curve.sizes[step] - curve.sizes[previous])
    return np.where((reached < count) & (share <= 1 + 1e-12) & np.isfinite(first), size, np.nan)
