"""The small claims that the fit set aside, put back year by year.

Where the number of small claims is changing, they would bias the trend, so the fit leaves them out. A price still
has to pay for them. Their hazard is each year's own, and the future's is that of the latest years.
"""

import numpy as np

from trendcore.arrays import Floats
from trendcore.severity.bands import band_middles
from trendcore.severity.estimation import Estimation

#: The small claims of this many latest years stand for the future's.
_LATEST_YEARS = 2
#: The width of the zones in which the hazard is measured, in standard deviations of ln size.
_ZONE_WIDTH = 0.3
#: A zone's hazard leans toward the fitted one by so many claims, so that an empty zone keeps it.
_PRIOR_CLAIMS = 1.0


def small_claim_ratios(fit: Estimation) -> Floats:
    """The ratio of the claims' own hazard to the fitted one, at each grid point below the truncation.

    There is a row for each year, and a last one for the future.
    """
    years, grid = len(fit.counts.years), fit.shape.grid
    below = fit.truncation - grid[grid < fit.truncation]
    if not len(below):
        return np.ones((years + 1, 0))
    width = _ZONE_WIDTH * fit.shape.spread
    zones = int(below[0] / width) + 1
    depth = fit.truncation - band_middles(fit.evaluation.real_edges)[:, :-1]
    year = fit.design.rows.year[:, None]
    counted = (depth > 0) & (year >= 0)
    cell = (year * zones + np.minimum(depth / width, zones - 1).astype(int))[counted]
    events, at_risk = fit.events[:, :-1], fit.at_risk[:, :-1]
    expected = (at_risk - events / 2) * -np.log1p(-np.minimum(fit.evaluation.chances, 1 - 1e-9))
    totals = np.array([np.bincount(cell, part[counted], years * zones) for part in (events, expected)])
    totals = totals.reshape(2, years, zones)
    totals = np.concatenate([totals, totals[:, -_LATEST_YEARS:].sum(axis=1, keepdims=True)], axis=1)
    ratios: Floats = (totals[0] + _PRIOR_CLAIMS) / (totals[1] + _PRIOR_CLAIMS)
    return ratios[:, (below / width).astype(int)]
