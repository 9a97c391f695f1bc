"""Natural cubic splines, one for each group of claims."""

import numpy as np

from trendcore.arrays import Floats

#: The numbers of knots tried, in turn. Three fit a lognormal; a mixture of several kinds of claim needs more.
_KNOT_COUNTS = (3, 4, 5, 6, 8, 10, 13)
#: The penalty for each knot, which is twice AIC's.
_KNOT_PENALTY = 4
#: Knots lie at the shares sin²(t·π/2) of the claims, for t evenly spaced over this range: from the 2nd
#: percentile to the 98th, and closer in the tails.
_KNOT_RANGE = (0.1, 0.92)
#: Added between consecutive knots, in standard deviations of ln size, so that tied sizes can't merge two.
_LEAST_KNOT_GAP = 0.02
#: Keeps the least squares solvable where there are more knots than distinct bins.
_RIDGE = 1e-4
#: A spline fits adequately if its chi-square is under this many times the number of bins.
_ADEQUATE_MISFIT = 1.2


class NaturalSpline:
    """A basis that is cubic between the knots and straight beyond them. `knots` has a row for each group."""

    def __init__(self, knots: Floats) -> None:
        groups, count = knots.shape
        self._knots = knots[:, None, None, :]
        # Hastie, Tibshirani and Friedman (2009), equations 5.4 and 5.5, as a matrix that turns the truncated
        # cubes (z − knot)₊³ into the basis.
        inner = np.arange(count - 2)
        reach = 1 / (knots[:, -1:] - knots[:, :-1])
        self._from_cubes = np.zeros((groups, count, count - 2))
        self._from_cubes[:, inner, inner] = reach[:, :-1]
        self._from_cubes[:, -2] = -reach[:, -1:]
        self._from_cubes[:, -1] = reach[:, -1:] - reach[:, :-1]
        self._from_cubes /= (knots[:, -1] - knots[:, 0])[:, None, None] ** 2

    def basis(self, z: Floats) -> Floats:
        """The basis at `z` (by group, year and bin), along a new last axis."""
        past = np.maximum(z[..., None] - self._knots, 0)
        curved = (past * past * past) @ self._from_cubes[:, None]
        return np.concatenate([np.ones((*z.shape, 1)), z[..., None], curved], axis=-1)

    def slope(self, z: Floats, coefficients: Floats) -> Floats:
        """The derivative at `z` of each group's spline."""
        past = np.maximum(z[..., None] - self._knots, 0)
        cubes = self._from_cubes @ coefficients[:, 2:, None]
        slope: Floats = coefficients[:, 1, None, None] + 3 * ((past * past) @ cubes[:, None])[..., 0]
        return slope


def simplest_spline(z: Floats, events: Floats, exposure: Floats) -> tuple[NaturalSpline, Floats]:
    """A spline for the bins' log hazards, and its least squares coefficients.

    The number of knots is chosen by AIC with a doubled penalty. Needless knots fit noise, and years that are
    aligned on that noise get standard errors that are too small.
    """
    used = events > 0
    observed = np.log(np.where(used, events, 1) / np.where(used, exposure, 1))[..., None]
    order = np.argsort(np.where(used, z, np.inf).reshape(len(z), -1), axis=1)
    sizes, counts = (np.take_along_axis(each.reshape(len(z), -1), order, axis=1) for each in (z, events))
    ranked = [(np.cumsum(n[n > 0]) / n.sum(), x[n > 0]) for n, x in zip(counts, sizes, strict=True)]
    penalty = _KNOT_PENALTY * len(z)
    tried: list[tuple[float, NaturalSpline, Floats]] = []
    for count in _KNOT_COUNTS:
        shares = np.sin(np.linspace(*_KNOT_RANGE, count) * np.pi / 2) ** 2
        spline = NaturalSpline(
            np.array([np.interp(shares, *row) for row in ranked]) + _LEAST_KNOT_GAP * np.arange(count)
        )
        basis = spline.basis(z)
        weighted = (basis * events[..., None]).mT
        normal = (weighted @ basis).sum(axis=1) + _RIDGE * np.eye(count)
        coefficients = np.linalg.solve(normal, (weighted @ observed).sum(axis=1))
        misfit = (events * (observed - basis @ coefficients[:, None])[..., 0] ** 2).sum()
        tried.append((misfit + penalty * count, spline, coefficients[..., 0]))
        best = min(tried, key=lambda trial: trial[0])
        stalled = len(tried) > 2 and best[0] < min(tried[-1][0], tried[-2][0])
        # Stop after two tries without gain, but only if the fit is adequate: a hazard with several humps
        # gains nothing from more knots until there are enough for all of them.
        if stalled and misfit < _ADEQUATE_MISFIT * used.sum():
            break
    return best[1], best[2]
