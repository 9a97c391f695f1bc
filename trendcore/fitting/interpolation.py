"""Where a band's claims lie inside it, for the calculations that need a size for each claim.

The claims at each band's edges are as counted. Between the edges they follow a curve fitted to all the bands,
exponentially tilted to the band's own mean where that is known.
"""

import numpy as np

from trendcore.arrays import Floats
from trendcore.fitting.maximum_likelihood import fit_families
from trendcore.fitting.observations import Bands, Observations

#: One with a power tail and one without. The better by AIC gives the shape inside the bands.
_SHAPES = ("lognormal", "burr")
#: A step of the interpolated curve is then under 1% of its band's claims.
_POINTS_IN_A_BAND = 128
#: Where nearly every claim has a band of its own, each gets fewer points, to keep to about this many.
_MOST_POINTS = 250_000
#: This tilt puts nearly all of a band's claims on its last point, so no mean needs more.
_STEEPEST_TILT = 500.0
_BISECTIONS = 50
#: A known mean outside this central share of a band's fitted points shows that the fit misplaces the band.
_CENTRAL_SHARE = 0.9
#: The points keep this share of their spread, so that they stay above the band's lower edge.
_LEAST_WIDTH = 1e-7


def points_within_bands(seen: Observations) -> tuple[Floats, Floats]:
    """Rising sizes inside each band, a row for each, and the share of the band's claims at each size."""
    bands = seen.bands
    count = int(np.clip(_MOST_POINTS // len(bands.counts), 2, _POINTS_IN_A_BAND))
    along = (np.arange(count) + 0.5) / count
    lower, upper = bands.lower[:, None], bands.upper[:, None]
    points = lower + along * (upper - lower)
    fits = [(found.aic, found.distribution) for found in fit_families(_SHAPES, seen, 0) if found.estimate]
    if fits and (shape := min(fits, key=lambda pair: pair[0] or 0.0)[1]):
        with np.errstate(all="ignore"):
            at_from, at_to = shape.log_sf(lower), shape.log_sf(upper)
            quantiles = np.exp(shape.log_size(at_from + np.log1p(along * np.expm1(at_to - at_from))))
        inside = ((lower < quantiles) & (quantiles <= upper)).all(axis=1)
        low, high = np.quantile(quantiles, [(1 - _CENTRAL_SHARE) / 2, (1 + _CENTRAL_SHARE) / 2], axis=1)
        inside &= ~((bands.means < low) | (bands.means > high))
        points[inside] = quantiles[inside]
    shares = _tilted_to_means(points, bands)
    return _moved_to_means(points, shares, bands), shares


def _moved_to_means(points: Floats, shares: Floats, bands: Bands) -> Floats:
    """No tilt reaches a mean that is nearer an edge than any point, so the points then shrink towards it."""
    reached = (points * shares).sum(axis=1)
    edge = np.where(bands.means < reached, bands.lower, bands.upper)
    kept = np.where(np.isfinite(bands.means), (bands.means - edge) / (reached - edge), 1.0)
    moved = edge[:, None] + np.maximum(kept, _LEAST_WIDTH)[:, None] * (points - edge[:, None])
    return np.where(kept[:, None] < 1 - _LEAST_WIDTH, moved, points)


def _tilted_to_means(points: Floats, bands: Bands) -> Floats:
    """Shares in proportion to exp(tilt · size), with the tilt that gives each known mean; else equal."""
    shares = np.full(points.shape, 1 / points.shape[1])
    known = np.isfinite(bands.means)
    if not known.any():
        return shares
    points, means = points[known], bands.means[known, None]
    position = (points - bands.lower[known, None]) / (bands.upper - bands.lower)[known, None]
    tilt, step = np.zeros(means.shape), _STEEPEST_TILT
    for _ in range(_BISECTIONS):
        tilted = np.exp(tilt * position)
        tilted /= tilted.sum(axis=1, keepdims=True)
        step /= 2
        tilt += np.where((tilted * points).sum(axis=1, keepdims=True) < means, step, -step)
    shares[known] = tilted
    return shares


def parts_above(seen: Observations, lower: Floats, upper: Floats, point: float) -> tuple[Floats, Floats]:
    """For bands of `seen` that `point` cuts: the share of each that lies above it, and that part's mean."""
    points, shares = points_within_bands(seen)
    places = {
        edges: place for place, edges in enumerate(zip(seen.bands.lower, seen.bands.upper, strict=True))
    }
    rows = [places[edges] for edges in zip(lower, upper, strict=True)]
    points, shares = points[rows], shares[rows]
    # Each point stands for the sizes nearer to it than to its neighbours, spread evenly.
    edges = np.column_stack([lower, (points[:, 1:] + points[:, :-1]) / 2, upper])
    bottoms = np.maximum(edges[:, :-1], point)
    above = shares * np.maximum(edges[:, 1:] - bottoms, 0.0) / np.maximum(np.diff(edges), np.spacing(point))
    share = above.sum(axis=1)
    total = (above * (bottoms + edges[:, 1:]) / 2).sum(axis=1)
    known = np.isfinite(seen.bands.means[rows]) & (share > 0)
    return share, np.divide(total, share, out=np.full(len(rows), np.nan), where=known)
