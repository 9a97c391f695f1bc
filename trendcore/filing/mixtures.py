"""Approximate the costs of layers by a mixture of a few exponentials.

A layer's cost is linear in the mixture's weights. Non-negative least squares on a fine grid of means
therefore finds the best mixture with no starting guess (Keatinge, 1999). Its neighbouring terms can then
be merged, and the means and weights refitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from trendcore.arrays import Floats

#: Neighbouring means of the grid differ by a sixth, so two of them can stand for any mean between.
_MEANS_PER_DECADE = 15
#: A mean this many times the highest top is as good as infinite, and one as far below the narrowest is nil.
_GRID_MARGIN = 100.0
#: The weight of the equation that makes the mixture's weights sum to 1, against others of 1 or so.
_SUM_WEIGHT = 1e4
#: A slight pull toward the starting point, so that a term which no longer matters can't run off to infinity.
_RIDGE = 1e-4
#: The refit starts close to its optimum, and gains little after this many steps.
_MOST_STEPS = 30


class Mixture(NamedTuple):
    """The means of the exponentials, rising, and their weights."""

    means: Floats
    weights: Floats


@dataclass(frozen=True)
class LayerEquations:
    """Equations for a mixture: `coefficients` @ (its cost in each layer) should equal `targets`."""

    attachments: Floats
    widths: Floats
    #: Equations by layers.
    coefficients: Floats
    targets: Floats

    def errors(self, mixture: Mixture) -> Floats:
        """Each equation's left side less its target."""
        return np.asarray(self._terms(mixture.means)[0] @ mixture.weights - self.targets)

    def best_mixture(self, importance: Floats) -> Mixture:
        """The mixture, of any number of terms, with the least sum of squares of importance × error."""
        lowest, highest = (
            self.widths.min() / _GRID_MARGIN,
            (self.attachments + self.widths).max() * _GRID_MARGIN,
        )
        means = np.geomspace(lowest, highest, round(_MEANS_PER_DECADE * np.log10(highest / lowest)))
        design = np.vstack([importance[:, None] * self._terms(means)[0], np.full(len(means), _SUM_WEIGHT)])
        norms = np.linalg.norm(design, axis=0)
        scaled, _ = scipy.optimize.nnls(
            design / norms, np.append(importance * self.targets, _SUM_WEIGHT), maxiter=100 * len(means)
        )
        weights = (scaled / norms)[scaled > 0]
        return Mixture(means[scaled > 0], weights / weights.sum())

    def simpler_mixtures(self, mixture: Mixture, importance: Floats) -> Iterator[Mixture]:
        """The best mixture of one term, then of two, and so on up to one fewer than this one has.

        Each is refitted from a start made by merging neighbouring terms, the least harmful merger first.
        """
        starts = []
        while len(mixture.means) > 1:
            means, weights = mixture
            pair_weights = weights[:-1] + weights[1:]
            pair_means = means[:-1] * (means[1:] / means[:-1]) ** (weights[1:] / pair_weights)
            parts = self._terms(means)[0] * weights
            harm = self._terms(pair_means)[0] * pair_weights - parts[:, :-1] - parts[:, 1:]
            first = int(np.argmin(np.linalg.norm(importance[:, None] * harm, axis=0)))
            mixture = Mixture(np.delete(means, first + 1), np.delete(weights, first + 1))
            mixture.means[first], mixture.weights[first] = pair_means[first], pair_weights[first]
            starts.append(mixture)
        return (self._refitted(start, importance) for start in reversed(starts))

    def _refitted(self, start: Mixture, importance: Floats) -> Mixture:
        """Levenberg-Marquardt in the logarithms of the means and weights."""
        origin = np.log(np.concatenate(start))

        def mixture_at(move: Floats) -> Mixture:
            # Only a trial step that will be rejected goes this far, and it must not overflow.
            means, weights = np.split(np.exp(origin + np.clip(move, -30, 30)), 2)
            return Mixture(means, weights / weights.sum())

        def residuals(move: Floats) -> Floats:
            return np.concatenate([importance * self.errors(mixture_at(move)), _RIDGE * move])

        def jacobian(move: Floats) -> Floats:
            means, weights = mixture_at(move)
            terms, slopes = self._terms(means)
            by_move = np.hstack([slopes * weights, (terms - (terms @ weights)[:, None]) * weights])
            return np.vstack([importance[:, None] * by_move, _RIDGE * np.eye(len(move))])

        found = scipy.optimize.least_squares(
            residuals,
            np.zeros(len(origin)),
            jacobian,
            method="lm",
            ftol=1e-3,
            x_scale=1.0,
            max_nfev=_MOST_STEPS,
        )
        means, weights = mixture_at(found.x)
        return Mixture(np.sort(means), weights[np.argsort(means)])

    def _terms(self, means: Floats) -> tuple[Floats, Floats]:
        """Each equation's left side (rows) for each exponential alone, and its slope in ln mean."""
        bottom, width = self.attachments[:, None] / means, self.widths[:, None] / means
        reaching = means * np.exp(-bottom)
        costs = reaching * -np.expm1(-width)
        slopes = costs * (1 + bottom) - reaching * width * np.exp(-width)
        return self.coefficients @ costs, self.coefficients @ slopes
