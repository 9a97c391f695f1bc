"""Natural cubic splines, one for each group of claims."""

import numpy as np

from trendcore.arrays import Floats

_KNOT_COUNTS = (3, 4, 5, 6, 8, 10, 13)


class NaturalSpline:
    """A basis that is cubic between the knots and straight beyond them. `knots` has a row for each group."""

    def __init__(self, knots: Floats) -> None:
        groups, count = knots.shape
        self._knots = knots[:, None, None, :]
        # Hastie, Tibshirani and Friedman (2009), equations 5.4 and 5.5, as a map from the cubes.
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
    """The spline for the bins' log hazards, with its least squares fit. Knots cost twice Akaike's price.

    Spare knots are not harmless. They fit noise, and years that are lined up on that noise seem to be
    placed more exactly than they are.
    """
    used = events > 0
    observed = np.log(np.where(used, events, 1) / np.where(used, exposure, 1))[..., None]
    order = np.argsort(np.where(used, z, np.inf).reshape(len(z), -1), axis=1)
    sizes, counts = (np.take_along_axis(each.reshape(len(z), -1), order, axis=1) for each in (z, events))
    ranked = [(np.cumsum(n[n > 0]) / n.sum(), x[n > 0]) for n, x in zip(counts, sizes, strict=True)]
    price = 4 * len(z)
    tried: list[tuple[float, NaturalSpline, Floats]] = []
    for count in _KNOT_COUNTS:
        shares = np.sin(np.linspace(0.1, 0.92, count) * np.pi / 2) ** 2
        spline = NaturalSpline(
            np.array([np.interp(shares, *row) for row in ranked]) + 0.02 * np.arange(count)
        )
        basis = spline.basis(z)
        weighted = (basis * events[..., None]).mT
        normal = (weighted @ basis).sum(axis=1) + 1e-4 * np.eye(count)
        coefficients = np.linalg.solve(normal, (weighted @ observed).sum(axis=1))
        misfit = (events * (observed - basis @ coefficients[:, None])[..., 0] ** 2).sum()
        tried.append((misfit + price * count, spline, coefficients[..., 0]))
        best = min(tried, key=lambda trial: trial[0])
        stalled = len(tried) > 2 and best[0] < min(tried[-1][0], tried[-2][0])
        # A wavy hazard gains nothing from more knots until there are enough for all its waves.
        if stalled and misfit < 1.2 * used.sum():
            break
    return best[1], best[2]
