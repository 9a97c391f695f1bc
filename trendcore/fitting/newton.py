"""Newton's method within bounds, for a likelihood whose maximum may lie at infinity.

A general optimiser serves poorly here. It stops anywhere along a flat ridge without saying so, and its
overhead is several times the cost of a whole fit on a grid.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.family import FamilyLikelihood

#: The step of the finite differences that give the curvature from the analytic gradient.
_DIFFERENCE = 1e-5
#: Coordinates are mostly logarithms, and a quadratic model says little beyond a factor of e².
_LONGEST_STEP = 2.0
#: An interior maximum takes about ten steps, and an unbounded ridge several dozen.
_MOST_STEPS = 200
#: A step whose predicted gain in log-likelihood is less than this is the last, and is taken unchecked.
_TOLERANCE = 2e-5
#: The relative rounding error of a log-likelihood, below which no gain can be seen.
_ROUNDING = 1e-14
#: A curvature or a gain this small is rounding.
_TINY = 1e-9
#: A direction with less curvature has a standard error above 30, in coordinates that are mostly logarithms.
_FLAT = 1e-3
#: A search whose line search fails still counts as converged if its predicted gain was less than this.
_STALLED = 1e-3
#: A gain of this many times the predicted one marks a ridge that levels off, where a longer step is tried.
_RIDGE_GAIN = 1.2


@dataclass(frozen=True)
class Optimum:
    """Where a search for the maximum ended."""

    point: Floats
    log_likelihood: float
    converged: bool
    #: The maximum lies at a bound, or down a ridge that never ends.
    at_boundary: bool
    #: One row for each direction that the sample determines, one standard error long.
    axes: Floats


@dataclass(frozen=True)
class _Evaluation:
    point: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats


def maximize(likelihood: FamilyLikelihood, start: Floats) -> Optimum:
    """The local maximum that is reached by going uphill from `start`."""
    here = _evaluate(likelihood, np.clip(start, likelihood.lower, likelihood.upper))
    if here.log_likelihood == -np.inf:
        return Optimum(here.point, -np.inf, False, False, np.empty((0, len(start))))
    for _ in range(_MOST_STEPS):
        at_bound = np.where(here.gradient < 0, here.point <= likelihood.lower, here.point >= likelihood.upper)
        curvatures, directions = _principal_curvatures(here.information, at_bound)
        slopes = directions @ here.gradient
        # Taking each curvature's size keeps the step uphill where the surface isn't concave.
        moves = slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / _LONGEST_STEP + _TINY)
        predicted_gain = float(moves @ slopes) / 2
        if predicted_gain < _TOLERANCE + _ROUNDING * abs(here.log_likelihood):
            determined = curvatures > _FLAT
            last = np.clip(
                here.point + moves[determined] @ directions[determined], likelihood.lower, likelihood.upper
            )
            here = _Evaluation(last, here.log_likelihood + predicted_gain, here.gradient, here.information)
            break
        higher = _line_search(likelihood, here, moves @ directions, predicted_gain)
        if higher is None:
            break
        here = higher
    determined = curvatures > _FLAT
    axes = directions[determined] / np.sqrt(curvatures[determined])[:, None]
    return Optimum(here.point, here.log_likelihood, predicted_gain < _STALLED, len(axes) < len(start), axes)


def _evaluate(likelihood: FamilyLikelihood, point: Floats) -> _Evaluation:
    """The log-likelihood and its analytic gradient at a point, with curvature from the gradients just beside it."""
    values, gradients = likelihood.evaluate(point + _offsets(len(point)))
    change = (gradients[0] - gradients[1:]) / (2 * _DIFFERENCE)
    usable = np.isfinite(values[0] + change.sum())
    return _Evaluation(point, float(values[0]) if usable else -np.inf, gradients[0], change + change.T)


@cache
def _offsets(coordinates: int) -> Floats:
    return _DIFFERENCE * np.eye(coordinates + 1, coordinates, -1)


def _principal_curvatures(information: Floats, at_bound: np.ndarray) -> tuple[Floats, Floats]:
    """Curvatures and their directions (as rows), among the coordinates that no bound holds."""
    if not at_bound.any():
        curvatures, vectors = np.linalg.eigh(information)
        return curvatures, vectors.T
    curvatures, vectors = np.linalg.eigh(information[np.ix_(~at_bound, ~at_bound)])
    return curvatures, vectors.T @ np.eye(len(at_bound))[~at_bound]


def _line_search(
    likelihood: FamilyLikelihood, here: _Evaluation, step: Floats, predicted_gain: float
) -> _Evaluation | None:
    def at(multiple: float) -> _Evaluation:
        point = np.minimum(np.maximum(here.point + multiple * step, likelihood.lower), likelihood.upper)
        return _evaluate(likelihood, point)

    there = at(1.0)
    if there.log_likelihood - here.log_likelihood > _RIDGE_GAIN * predicted_gain:
        return max(there, at(3.0), key=lambda evaluation: evaluation.log_likelihood)
    multiple = 1.0
    while there.log_likelihood <= here.log_likelihood:
        multiple /= 4
        if multiple * predicted_gain < _TINY:
            return None
        there = at(multiple)
    return there
