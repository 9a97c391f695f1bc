"""Newton's method within bounds, for a likelihood whose maximum may lie at infinity.

A general optimiser serves poorly here. It stops anywhere along a flat ridge without saying so, and its
overhead is several times the cost of a whole fit on a grid.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.family import Likelihood

_DIFFERENCE = 1e-5
_LONGEST_STEP = 2.0
_MOST_STEPS = 200
#: A step that promises less log-likelihood than this is the last, and is taken on trust.
_ENOUGH = 2e-5
_TINY = 1e-9
#: A direction with less curvature has a standard error above 30, in coordinates that are mostly logarithms.
_FLAT = 1e-3
#: A climb that can go no further has still arrived if no more than this was promised.
_STALLED = 1e-3


@dataclass(frozen=True)
class Summit:
    point: Floats
    height: float
    converged: bool
    #: The maximum lies at a bound, or down a ridge that never ends.
    at_boundary: bool
    #: One row for each direction that the sample determines, one standard error long.
    axes: Floats


@dataclass(frozen=True)
class _Survey:
    point: Floats
    height: float
    gradient: Floats
    information: Floats


def climb(likelihood: Likelihood, start: Floats) -> Summit:
    """The local maximum above `start`."""
    here = _survey(likelihood, np.clip(start, likelihood.lower, likelihood.upper))
    if here.height == -np.inf:
        return Summit(here.point, -np.inf, False, False, np.empty((0, len(start))))
    for _ in range(_MOST_STEPS):
        held = np.where(here.gradient < 0, here.point <= likelihood.lower, here.point >= likelihood.upper)
        curvatures, directions = _principal(here.information, held)
        slopes = directions @ here.gradient
        # Taking each curvature's size keeps the step uphill where the surface isn't concave.
        moves = slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / _LONGEST_STEP + _TINY)
        promised = float(moves @ slopes) / 2
        if promised < _ENOUGH + 1e-14 * abs(here.height):
            firm = curvatures > _FLAT
            last = np.clip(here.point + moves[firm] @ directions[firm], likelihood.lower, likelihood.upper)
            here = _Survey(last, here.height + promised, here.gradient, here.information)
            break
        higher = _advance(likelihood, here, moves @ directions, promised)
        if higher is None:
            break
        here = higher
    firm = curvatures > _FLAT
    axes = directions[firm] / np.sqrt(curvatures[firm])[:, None]
    return Summit(here.point, here.height, promised < _STALLED, len(axes) < len(start), axes)


def _survey(likelihood: Likelihood, point: Floats) -> _Survey:
    """The height and analytic gradient at a point, with curvature from the gradients just beside it."""
    heights, gradients = likelihood.evaluate(point + _beside(len(point)))
    change = (gradients[0] - gradients[1:]) / (2 * _DIFFERENCE)
    usable = np.isfinite(heights[0] + change.sum())
    return _Survey(point, float(heights[0]) if usable else -np.inf, gradients[0], change + change.T)


@cache
def _beside(coordinates: int) -> Floats:
    return _DIFFERENCE * np.eye(coordinates + 1, coordinates, -1)


def _principal(information: Floats, held: np.ndarray) -> tuple[Floats, Floats]:
    """Curvatures and their directions (as rows), among the coordinates that no bound holds."""
    if not held.any():
        curvatures, vectors = np.linalg.eigh(information)
        return curvatures, vectors.T
    curvatures, vectors = np.linalg.eigh(information[np.ix_(~held, ~held)])
    return curvatures, vectors.T @ np.eye(len(held))[~held]


def _advance(likelihood: Likelihood, here: _Survey, step: Floats, promised: float) -> _Survey | None:
    def at(multiple: float) -> _Survey:
        point = np.minimum(np.maximum(here.point + multiple * step, likelihood.lower), likelihood.upper)
        return _survey(likelihood, point)

    there = at(1.0)
    if there.height - here.height > 1.2 * promised:
        # More than was promised marks a ridge that levels off, which plain steps would only creep along.
        return max(there, at(3.0), key=lambda survey: survey.height)
    multiple = 1.0
    while there.height <= here.height:
        multiple /= 4
        if multiple * promised < _TINY:
            return None
        there = at(multiple)
    return there
