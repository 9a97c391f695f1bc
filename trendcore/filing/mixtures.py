"""Approximate the costs of layers by a mixture of a few exponentials.

A layer's cost is linear in the mixture's weights. Non-negative least squares on a fine grid of means
therefore finds the best mixture with no starting guess (Keatinge, 1999). Its neighbouring terms can then
be merged, and the means and weights refitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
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
#: The refit starts close to its optimum, and gains little after this many steps.
_STEPS = 6
#: The damping holds still a term that no longer matters, and no step changes a logarithm by more than this.
_DAMPING, _LONGEST_STEP = 1e-5, 0.5


class ExponentialTerms(NamedTuple):
    """The means of the exponentials, rising, and their weights."""

    means: Floats
    weights: Floats

    @classmethod
    def of(cls, means: Floats, weights: Floats) -> "ExponentialTerms":
        """The terms that have any weight, scaled to sum to 1."""
        used = weights > 0
        return cls(means[used], weights[used] / weights[used].sum())


@dataclass(frozen=True)
class LayerEquations:
    """Equations for a mixture: `coefficients` @ (its cost in each layer) should equal `targets`."""

    attachments: Floats
    widths: Floats
    #: Equations by layers.
    coefficients: Floats
    targets: Floats

    def errors(self, mixture: ExponentialTerms) -> Floats:
        """Each equation's left side less its target."""
        return np.asarray(self._terms(mixture.means)[0] @ mixture.weights - self.targets)

    def best_mixture(self, importance: Floats) -> ExponentialTerms:
        """The mixture, of any number of terms, with the least sum of squares of importance × error."""
        means, terms = self._grid
        design = np.vstack([importance[:, None] * terms, np.full(len(means), _SUM_WEIGHT)])
        norms = np.linalg.norm(design, axis=0)
        scaled, _ = scipy.optimize.nnls(
            design / norms, np.append(importance * self.targets, _SUM_WEIGHT), maxiter=100 * len(means)
        )
        return ExponentialTerms.of(means, scaled / norms)

    def best_within(self, importance: Floats, bounds: Floats) -> ExponentialTerms | None:
        """The mixture with the least sum of importance × |error|, among those that keep within the bounds.

        A row of `bounds` combines the equations' left sides into a figure that mustn't be positive. This is a
        linear program, so None proves that no mixture on the grid keeps within them.
        """
        means, terms = self._grid
        norms, count = np.abs(terms).max(axis=0) + 1, len(self.targets)
        slack = np.hstack([np.eye(count), -np.eye(count)])
        found = scipy.optimize.linprog(
            np.concatenate([np.zeros(len(means)), importance, importance]),
            A_ub=np.hstack([bounds @ terms / norms, np.zeros((len(bounds), 2 * count))]),
            b_ub=np.zeros(len(bounds)),
            A_eq=np.block([[terms / norms, slack], [1 / norms, np.zeros(2 * count)]]),
            b_eq=np.append(self.targets, 1.0),
        )
        return (
            ExponentialTerms.of(means, found.x[: len(means)] / norms)
            if found.success and found.x is not None
            else None
        )

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """The means on offer, and each equation's left side for each of them."""
        lowest = self.widths.min() / _GRID_MARGIN
        highest = (self.attachments + self.widths).max() * _GRID_MARGIN
        means = np.geomspace(lowest, highest, round(_MEANS_PER_DECADE * np.log10(highest / lowest)))
        return means, self._terms(means)[0]

    def mergers(self, mixture: ExponentialTerms, importance: Floats) -> Iterator[ExponentialTerms]:
        """The mixture with one term fewer, then two, and so on: each time the least harmful pair is merged."""
        while len(mixture.means) > 1:
            means, weights = mixture
            pair_weights = weights[:-1] + weights[1:]
            pair_means = means[:-1] * (means[1:] / means[:-1]) ** (weights[1:] / pair_weights)
            parts = self._terms(np.append(means, pair_means))[0] * np.append(weights, pair_weights)
            harm = parts[:, len(means) :] - parts[:, : len(means) - 1] - parts[:, 1 : len(means)]
            first = int(np.argmin(importance**2 @ harm**2))
            mixture = ExponentialTerms(np.delete(means, first + 1), np.delete(weights, first + 1))
            mixture.means[first], mixture.weights[first] = pair_means[first], pair_weights[first]
            yield mixture

    def refitted(self, start: ExponentialTerms, importance: Floats) -> ExponentialTerms:
        """A better mixture of as many terms, by damped Gauss-Newton steps in the ln means and weights."""
        means, weights = start
        for _ in range(_STEPS):
            terms, slopes = self._terms(means)
            sides = terms @ weights
            by_move = importance[:, None] * np.hstack([slopes * weights, (terms - sides[:, None]) * weights])
            curvature = by_move.T @ by_move + _DAMPING * np.eye(2 * len(means))
            move = np.linalg.solve(curvature, by_move.T @ (importance * (self.targets - sides)))
            growth = np.exp(move / max(np.abs(move).max() / _LONGEST_STEP, 1.0))
            means, weights = ExponentialTerms.of(means * growth[: len(means)], weights * growth[len(means) :])
        return ExponentialTerms(np.sort(means), weights[np.argsort(means)])

    def _terms(self, means: Floats) -> tuple[Floats, Floats]:
        """Each equation's left side (rows) for each exponential alone, and its slope in ln mean."""
        bottom, width = self.attachments[:, None] / means, self.widths[:, None] / means
        reaching = means * np.exp(-bottom)
        costs = reaching * -np.expm1(-width)
        slopes = costs * (1 + bottom) - reaching * width * np.exp(-width)
        return self.coefficients @ costs, self.coefficients @ slopes
