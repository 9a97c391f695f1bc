"""Each year's empirical quantiles and their errors, from the Nelson-Aalen curve."""

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.diagnosis.bins import Bins, Tally
from trendcore.diagnosis.shape import fit_shifts

PROBABILITIES = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])
_HAZARDS = -np.log1p(-PROBABILITIES)
#: Each quantile, between two neighbours that give its slope.
_BRACKETS = _HAZARDS * np.exp([[-0.35], [0.0], [0.2]])
_CLAIMS_BELOW = 4
#: In units of the spread of ln size: the error of reading a quantile between two edges.
_READING_ERROR = 0.002
#: The variance given to a quantile that a year doesn't reach.
_UNKNOWN = 1e6


@dataclass(frozen=True)
class Quantiles:
    """Arrays by group and year."""

    #: The ln quantiles at `PROBABILITIES`, centred, over the group's spread; NaN where out of reach.
    scaled: Floats
    #: The precision matrix of their spacings.
    precisions: Floats
    claims: Floats


def matched_quantiles(bins: Bins) -> Quantiles:
    """Under deductibles, they are quantiles of the sizes that every year could see."""
    floors = _floors(bins)
    cells, levels = bins.events.shape[:2], len(PROBABILITIES)
    brackets = np.full((*cells, 3, levels), np.nan)
    sampling, piles = np.zeros((2, *cells, levels))
    for g, group in enumerate(bins.tallies):
        for t, year in enumerate(bins.years.tolist()):
            if year in group:
                brackets[g, t], sampling[g, t], piles[g, t] = _read(group[year], floors[g, t])
    known = ~np.isnan(brackets[:, :, 1])
    claims = (bins.events * (bins.lower >= floors[..., None])).sum(axis=2) * known.any(axis=2)
    # If the curve is flat every year has the same slope at a quantile, so the years are averaged for it.
    weights = known * bins.events.sum(axis=2, keepdims=True)
    rise = (np.nan_to_num(brackets[:, :, 2] - brackets[:, :, 0]) * weights).sum(axis=1, keepdims=True)
    slopes = rise / np.maximum(weights.sum(axis=1, keepdims=True), 1) / (_BRACKETS[2] - _BRACKETS[0])
    spread = np.maximum((slopes * _HAZARDS).max(axis=2, keepdims=True), 1e-12)
    slopes = slopes / spread

    shared = np.minimum(sampling[..., :, None], sampling[..., None, :])
    own = np.where(known, piles * slopes**2 + _READING_ERROR**2, _UNKNOWN)
    covariance = shared * slopes[..., :, None] * slopes[..., None, :] + own[..., None] * np.eye(levels)
    precisions = np.linalg.inv(np.diff(np.diff(covariance, axis=2), axis=3))
    centre = np.nansum(brackets[:, :, 1], axis=2, keepdims=True) / np.maximum(known.sum(2, keepdims=True), 1)
    return Quantiles((brackets[:, :, 1] - centre) / spread, precisions, claims)


def quantile_trends(bins: Bins) -> dict[float, float]:
    """The least squares annual trend at each probability that the years reach, of ungrouped claims."""
    cells = bins.tallies[0]
    if len(cells) < 2:
        return {}
    quantiles = np.array([_read(cell, -np.inf)[0][1] for cell in cells.values()])
    # A thin year may be left out, but all probabilities rest on the same years.
    usable = ~np.isnan(quantiles[:, 1:-1]).any(axis=1)
    usable |= usable.sum() < max(2, len(cells) / 2)
    quantiles, years = quantiles[usable], np.array(list(cells))[usable]
    reached = ~np.isnan(quantiles).any(axis=0)
    elapsed = years - years.mean()
    trends = np.expm1(elapsed @ quantiles[:, reached] / (elapsed @ elapsed))
    return dict(zip(PROBABILITIES[reached].tolist(), trends.tolist(), strict=True))


def _floors(bins: Bins) -> Floats:
    """By group and year, the ln size from which claims were seen in every year, allowing for trend."""
    starts = np.array(
        [[group[year].start if year in group else -np.inf for year in bins.years] for group in bins.tallies]
    ).reshape(bins.events.shape[:2])
    if np.isfinite(starts).any() and (fit := fit_shifts(bins)):
        highest = np.where(fit.events > 0, starts - fit.shifts, -np.inf).max(axis=1, keepdims=True)
        starts = np.maximum(starts, fit.shifts + highest)
    return starts


def _read(cell: Tally, floor: float) -> tuple[Floats, Floats, Floats]:
    """The bracketed ln quantiles of the claims above a floor, and two variances of the hazard at each.

    The first is from sampling. The second is from piles, within which a quantile could be anywhere.
    """
    hazard = np.cumsum(np.append(cell.hazard_below, cell.hazard))
    below_first = cell.hazard_below * cell.hazard[0] / cell.events[0]
    variance = np.cumsum(np.append(below_first, cell.hazard**2 / cell.events))
    passed = np.cumsum(np.append(0.0, cell.events))
    start = np.interp(floor, cell.edges, hazard) if np.isfinite(cell.start) or floor > cell.edges[0] else 0.0
    quantiles = np.interp(start + _BRACKETS, hazard, cell.edges, left=np.nan, right=np.nan)
    at = np.append(start, start + _HAZARDS)
    below, sampling = np.interp(at, hazard, passed), np.interp(at, hazard, variance)
    quantiles[:, (below[1:] - below[0] < _CLAIMS_BELOW) | np.isnan(quantiles).any(axis=0)] = np.nan
    within = np.minimum(np.searchsorted(hazard[1:], at[1:]), len(cell.events) - 1)
    piles = (cell.hazard * cell.piled / cell.events)[within] ** 2 / 12
    return quantiles, sampling[1:] - sampling[0] * (start > 0), piles
