"""Rosenberg-Halpert matching, as Feldblum (1988) describes it.

A size in the earlier year is matched with the later year's size of the same cumulative probability.
"""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats, Ints
from trendcore.confidence import normal_quantile
from trendcore.distributions import Distribution
from trendcore.fitting import Fit, FittedDistribution, KaplanMeier, Observations
from trendcore.fitting.kaplan_meier import ROUNDING
from trendcore.ranges import OutOfRange, require
from trendcore.results import Result

#: A share worked out as a product of many factors may pass 1 by this much.
_SHARE_ROUNDING = 1e-12


@dataclass(frozen=True)
class MatchedTrend(Result):
    """The trend at each size between two years. Each array has one entry a size, NaN where the claims give none.

    Attributes
    ----------
    size, matched_size
        A size in the earlier year, and the later year's size of the same `probability`, in money.
    probability
        The share of the earlier year's claims at or below the size.
    annual_trend, lower, upper
        The yearly rate from the size to its match (0.05 for 5%), and its interval.
    tied
        Whether piles of tied sizes, more than sampling, limit the precision.

    Examples
    --------
    >>> matched_trend([10, 20, 30], [11, 22, 33], [20]).to_frame().select("size", "matched_size").rows()
    [(20.0, 22.0)]
    """

    size: Floats
    probability: Floats
    matched_size: Floats
    annual_trend: Floats
    lower: Floats
    upper: Floats
    tied: Bools

    def to_frame(self) -> pl.DataFrame:
        """One row for each size, with null for NaN."""
        return pl.DataFrame({field.name: getattr(self, field.name) for field in fields(self)}).fill_nan(None)


def annual_trend(size: ArrayLike, matched_size: ArrayLike, years_between: float) -> Floats:
    """The yearly rate that takes a size to its match.

    >>> round(float(annual_trend(10_000, 21_929, years_between=4)), 3)
    0.217
    """
    require("years_between", years_between, above=0)
    growth: Floats = np.asarray(matched_size, dtype=float) / np.asarray(size, dtype=float)
    return growth ** (1 / years_between) - 1


def matched_trend(
    earlier: KaplanMeier | Observations | ArrayLike,
    later: KaplanMeier | Observations | ArrayLike,
    sizes: ArrayLike,
    years_between: float = 1,
    confidence: float = 0.95,
) -> MatchedTrend:
    """The empirical trend at each size: each is matched with the later size of the same cumulative probability.

    With nothing censored or truncated, the match is the linear quantile. Inside a band it is interpolated. The
    interval puts Greenwood's variances of both curves on the log cumulative hazard, and reads its ends off the
    later curve. Half of any pile of ties at the size or its match is added on each side; the error of
    interpolating is not.

    Parameters
    ----------
    earlier, later
        Each year's claims: an array of ground-up sizes in money, what `Claims.observations` returns, or a
        `KaplanMeier` curve.
    sizes
        The earlier year's sizes at which to measure the trend, in money.
    years_between
        The years from the earlier claims to the later.
    confidence
        The interval's probability, such as 0.95.

    Returns
    -------
    MatchedTrend
        Each size's match and yearly trend, with an interval.

    Examples
    --------
    >>> matched_trend([10, 20, 30, 40], [10, 20, 40, 60, 80], [10, 20, 30, 40]).annual_trend.round(3).tolist()
    [0.0, 0.333, 0.778, 1.0]
    """
    size, z = _checked(sizes, confidence)
    earlier, later = (
        year if isinstance(year, KaplanMeier) else KaplanMeier.of(year) for year in (earlier, later)
    )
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
    earlier: Fit | FittedDistribution,
    later: Fit | FittedDistribution,
    sizes: ArrayLike,
    years_between: float = 1,
    confidence: float = 0.95,
    points: tuple[float, float] = (0.0, 0.0),
) -> MatchedTrend:
    """The trend at each size between two fitted distributions, among claims above each year's truncation point.

    The interval is the delta method's, on the logarithm of the matched size.

    Parameters
    ----------
    earlier, later
        Each year's fit, as `fit` returns it.
    sizes
        The earlier year's sizes at which to measure the trend, in money.
    years_between
        The years from the earlier claims to the later.
    confidence
        The interval's probability, such as 0.95.
    points
        The earlier and the later year's truncation point, in money.

    Returns
    -------
    MatchedTrend
        Each size's match and yearly trend, with an interval.

    Examples
    --------
    >>> from trendcore import fit
    >>> sizes = np.array([100, 300, 1_000, 5_000])
    >>> trend = fitted_trend(fit("lognormal", sizes), fit("lognormal", 1.21 * sizes), [500], years_between=2)
    >>> trend.annual_trend.round(3).tolist()
    [0.1]
    """
    size, z = _checked(sizes, confidence)
    before, after = _with_errors("earlier", earlier), _with_errors("later", later)
    with np.errstate(all="ignore"):
        log_sizes, log_points = np.log(np.append(points[0], size)), np.log(np.array(points[1:]))

        def log_above(severity: Distribution) -> Floats:
            log_survival = severity.log_survival(log_sizes)
            relative: Floats = log_survival[1:] - log_survival[0]
            return np.where(relative < 0, relative, np.nan)

        def log_match(severity: Distribution, log_share: Floats) -> Floats:
            return severity.log_size(log_share + severity.log_survival(log_points))

        share = log_above(before.distribution)
        centre = log_match(after.distribution, share)
        variance = before.variance(lambda severity: log_match(after.distribution, log_above(severity)))
        variance += after.variance(lambda severity: log_match(severity, share))
        ends = np.exp(centre + z * np.sqrt(variance) * np.array([[-1.0], [1.0]]))
        matched, lower, upper = (np.where(np.isfinite(end), end, np.nan) for end in (np.exp(centre), *ends))
        trend, low, high = annual_trend(size, [matched, lower, upper], years_between)
        return MatchedTrend(
            size, -np.expm1(share), matched, trend, low, high, tied=np.zeros(len(size), dtype=bool)
        )


def _with_errors(name: str, fitted: Fit | FittedDistribution) -> FittedDistribution:
    if isinstance(fitted, FittedDistribution):
        return fitted
    if not isinstance(fitted, Fit):
        raise TypeError(f"{name} must be what `fit` returns, not a {type(fitted).__name__}.")
    if fitted.estimate is None:
        raise OutOfRange(f"The {name} fit has no distribution. {fitted.note}")
    return fitted.estimate


def _checked(sizes: ArrayLike, confidence: float) -> tuple[Floats, float]:
    require("sizes", sizes, above=0)
    return np.atleast_1d(np.asarray(sizes, dtype=float)), normal_quantile(confidence)


def _positions(curve: KaplanMeier, steps: Ints) -> tuple[Floats, Floats]:
    """The plotting positions, as shares above, of the first and last claim of each step.

    The i-th of n complete claims stands at (n − i) / (n − 1). Under censoring, 1 / n becomes the share that
    one claim carries at that step. A curve of bands or of fractions of claims has no i-th claim: there each
    claim, or each smaller step, stands at the middle of its share.
    """
    before = curve.survival_after(steps)
    one_claim = before / curve.at_risk[steps]
    if curve.interpolated is not None or (curve.claims.dtype.kind == "f" and (curve.claims < 1).any()):
        step = before - curve.survival[steps]
        is_pile = True if curve.interpolated is None else ~curve.interpolated[steps]
        half = np.where(is_pile, np.minimum(one_claim, step), step) / 2
        return before - half, curve.survival[steps] + half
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
    return np.where((reached < count) & (share <= 1 + _SHARE_ROUNDING) & np.isfinite(first), size, np.nan)
