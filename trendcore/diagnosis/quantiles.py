"""Each year's empirical quantiles and their errors, from the Nelson-Aalen curve."""

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.diagnosis.bins import BinnedYear, Bins
from trendcore.diagnosis.shape import fit_shifts

#: The cumulative probabilities at which years are matched: both tails, and the quartiles between.
PROBABILITIES = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
_HAZARDS = -np.log1p(-PROBABILITIES)
#: The cumulative hazard of each quantile, between a lower and a higher one from which the slope of the
#: quantile function is measured. The step up is the shorter, since the claims run out in that direction.
_BRACKETS = _HAZARDS * np.exp([[-0.35], [0.0], [0.2]])
#: A quantile with fewer claims below it is too skewed for the normal approximation, and is left out.
_CLAIMS_BELOW = 4
#: The standard error of interpolating a quantile between two edges, in units of the spread of ln size.
_INTERPOLATION_ERROR = 0.002
#: The variance given to a quantile that a year doesn't reach: so large that the quantile has no weight.
_UNKNOWN_VARIANCE = 1e6


@dataclass(frozen=True)
class MatchedQuantiles:
    """The quantiles of each group in each year. Arrays are by group, then year."""

    #: The ln quantiles at `PROBABILITIES`, less their mean, divided by the group's spread; NaN if not reached.
    scaled: Floats
    #: The precision matrix of the spacings between consecutive quantiles.
    precisions: Floats
    claims: Floats


def matched_quantiles(bins: Bins) -> MatchedQuantiles:
    """The quantiles and their errors. Under deductibles they are of the sizes that every year could show."""
    starts = _common_starts(bins)
    cells, levels = bins.events.shape[:2], len(PROBABILITIES)
    brackets = np.full((*cells, 3, levels), np.nan)
    sampling, heaps = np.zeros((2, *cells, levels))
    for g, group in enumerate(bins.groups):
        for t, year in enumerate(bins.years.tolist()):
            if year in group:
                brackets[g, t], sampling[g, t], heaps[g, t] = _year_quantiles(group[year], starts[g, t])
    known = ~np.isnan(brackets[:, :, 1])
    claims = (bins.events * (bins.lower >= starts[..., None])).sum(axis=2) * known.any(axis=2)
    # If the curve is flat every year has the same slope at a quantile, so the years are averaged for it.
    weights = known * bins.events.sum(axis=2, keepdims=True)
    rise = (np.nan_to_num(brackets[:, :, 2] - brackets[:, :, 0]) * weights).sum(axis=1, keepdims=True)
    slopes = rise / np.maximum(weights.sum(axis=1, keepdims=True), 1) / (_BRACKETS[2] - _BRACKETS[0])
    spread = np.maximum((slopes * _HAZARDS).max(axis=2, keepdims=True), 1e-12)
    slopes = slopes / spread

    # The cumulative hazard has independent increments, so two quantiles share the lower one's variance.
    shared = np.minimum(sampling[..., :, None], sampling[..., None, :])
    own = np.where(known, heaps * slopes**2 + _INTERPOLATION_ERROR**2, _UNKNOWN_VARIANCE)
    covariance = shared * slopes[..., :, None] * slopes[..., None, :] + own[..., None] * np.eye(levels)
    precisions = np.linalg.inv(np.diff(np.diff(covariance, axis=2), axis=3))
    centre = np.nansum(brackets[:, :, 1], axis=2, keepdims=True) / np.maximum(known.sum(2, keepdims=True), 1)
    return MatchedQuantiles((brackets[:, :, 1] - centre) / spread, precisions, claims)


def quantile_trends(bins: Bins) -> dict[float, float]:
    """The least squares annual trend at each probability that the years reach. `bins` has one group."""
    cells = bins.groups[0]
    if len(cells) < 2:
        return {}
    quantiles = np.array([_year_quantiles(binned, -np.inf)[0][1] for binned in cells.values()])
    # Every probability uses the same years. Years that lack an inner quantile are dropped, unless most do.
    usable = ~np.isnan(quantiles[:, 1:-1]).any(axis=1)
    usable |= usable.sum() < max(2, len(cells) / 2)
    quantiles, years = quantiles[usable], np.array(list(cells))[usable]
    reached = ~np.isnan(quantiles).any(axis=0)
    elapsed = years - years.mean()
    trends = np.expm1(elapsed @ quantiles[:, reached] / (elapsed @ elapsed))
    return dict(zip(PROBABILITIES[reached].tolist(), trends.tolist(), strict=True))


def _common_starts(bins: Bins) -> Floats:
    """By group and year, the ln size above which every year shows its claims, allowing for trend."""
    starts = np.array(
        [[group[year].start if year in group else -np.inf for year in bins.years] for group in bins.groups]
    ).reshape(bins.events.shape[:2])
    if np.isfinite(starts).any() and (fit := fit_shifts(bins)):
        highest = np.where(fit.events > 0, starts - fit.shifts, -np.inf).max(axis=1, keepdims=True)
        starts = np.maximum(starts, fit.shifts + highest)
    return starts


def _year_quantiles(binned: BinnedYear, start_size: float) -> tuple[Floats, Floats, Floats]:
    """The ln quantiles at `_BRACKETS` of the claims above an ln size, and two variances of each one's hazard.

    The first variance is from sampling. The second is from heaps of tied sizes: a quantile could lie anywhere
    within its heap, which is taken as a uniform error.
    """
    hazard = np.cumsum(np.append(binned.hazard_below, binned.hazard))
    below_first = binned.hazard_below * binned.hazard[0] / binned.events[0]
    variance = np.cumsum(np.append(below_first, binned.hazard**2 / binned.events))
    counted = np.cumsum(np.append(0.0, binned.events))
    start = (
        np.interp(start_size, binned.edges, hazard)
        if np.isfinite(binned.start) or start_size > binned.edges[0]
        else 0.0
    )
    quantiles = np.interp(start + _BRACKETS, hazard, binned.edges, left=np.nan, right=np.nan)
    at = np.append(start, start + _HAZARDS)
    below, sampling = np.interp(at, hazard, counted), np.interp(at, hazard, variance)
    quantiles[:, (below[1:] - below[0] < _CLAIMS_BELOW) | np.isnan(quantiles).any(axis=0)] = np.nan
    within = np.minimum(np.searchsorted(hazard[1:], at[1:]), len(binned.events) - 1)
    heaps = (binned.hazard * binned.heaped / binned.events)[within] ** 2 / 12
    return quantiles, sampling[1:] - sampling[0] * (start > 0), heaps
