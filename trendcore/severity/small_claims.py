"""The small claims that the fit set aside, put back year by year.

Where the number of small claims is changing, they would bias the trend, so the fit leaves them out. A price still
has to pay for them. Their hazard is each year's own, and the future's is that of the latest years.
"""

import numpy as np

from trendcore.arrays import Floats
from trendcore.severity.estimation import Estimation

#: The latest years that have this share of the settled claims stand for the future's small claims. That is two
#: years of a mature ten, and more where the youngest have too little settled to go by.
_LATEST_SHARE = 0.18


def small_claim_hazards(fit: Estimation) -> Floats:
    """The claims' own hazard at each grid point below the truncation: by year, and last for the future."""
    shape, counts = fit.shape, fit.counts
    grid = shape.grid[shape.grid < fit.truncation]
    hazards, claims = np.zeros((len(counts.years), len(grid))), np.zeros(len(counts.years))
    for place in range(len(counts.years)) if len(grid) else ():
        rows = fit.design.rows.year == place
        weights = fit.at_risk[rows].max(axis=1)
        if not weights.any() or fit.immature[place]:
            continue
        events, at_risk = fit.events[rows].sum(axis=0)[:-1], fit.at_risk[rows].sum(axis=0)[:-1]
        # One claim is added to those that pass, so that a band with a single claim at risk can't end the curve.
        odds = events / (np.maximum(at_risk - events, 0) + 1)
        if lags := fit.evaluation.lags:
            # Small claims settle first, so more of them are seen than of the claims above them.
            settled = counts.settled[place] + 1e-9
            counted = np.array([settled, settled / lags.seen[place]])
            settled_above, ultimate_above = np.cumsum(counted[:, :0:-1], axis=1)[:, ::-1]
            odds *= settled_above / ultimate_above / lags.seen[place, :-1]
        edges = np.average(fit.evaluation.real_edges[rows], axis=0, weights=weights)
        edges, accumulated = (
            np.append(2 * edges[0] - edges[1], edges),
            np.append(0, np.cumsum(np.log1p(odds))),
        )
        below, above = (np.interp(grid + side * shape.step / 2, edges, accumulated) for side in (-1, 1))
        hazards[place], claims[place] = (above - below) / shape.step, weights.sum()
    if not claims.any():
        return np.zeros((len(hazards) + 1, 0))
    latest = np.cumsum(claims) > (1 - _LATEST_SHARE) * claims.sum()
    future = np.average(hazards[latest], axis=0, weights=claims[latest])
    return np.vstack([np.where(claims[:, None] > 0, hazards, future), future])
