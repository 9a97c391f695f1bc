"""Laplace's approximation to the posterior, averaged over the size effects and the scatter between years.

Near the fit the log-likelihood is quadratic, so each candidate's marginal likelihood and estimate come from a
little linear algebra, with no fit of its own. The price is their weighted mean, so it doesn't jump when a test
crosses a level. The years' own shapes compete with the candidates: one odd year is scatter, and no trend.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from trendcore.arrays import Bools, Floats
from trendcore.severity.terms import Design, Scales


@dataclass(frozen=True)
class Quadratic:
    """A log-likelihood of the form linear·θ − θ·information·θ / 2, where θ is measured from the prior mean."""

    linear: Floats
    information: Floats

    def __sub__(self, other: Quadratic) -> Quadratic:
        return Quadratic(self.linear - other.linear, self.information - other.information)


def _normalised(log_weights: Floats) -> tuple[Floats, float]:
    """Probabilities in proportion to the weights, and the logarithm of their total."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum(), float(log_weights.max() + np.log(weights.sum()))


def _scale_evidence(scales: Scales, precisions: Floats, scores: Floats) -> Floats:
    """The ln of each scale's prior times its marginal likelihood, from independent directions of a term."""
    sds, priors = np.transpose(scales)
    variances = sds[:, None] ** 2
    shrinkage = 1 + variances * precisions
    evidence: Floats = (
        np.log(priors) + (variances * scores**2 / shrinkage - np.log(shrinkage)).sum(axis=1) / 2
    )
    return evidence


def scale_probabilities(scales: Scales, sd: float, mean: Floats, covariance: Floats) -> Floats:
    """The posterior probability of each of a term's scales, from its posterior under the scale `sd`."""
    variances, axes = np.linalg.eigh(covariance)
    variances = np.clip(variances, 1e-14, sd**2)
    return _normalised(_scale_evidence(scales, 1 / variances - 1 / sd**2, mean @ axes / variances))[0]


def _leaned(upward: Floats, means: Floats, variances: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the positive half of a normal prior the probability `upward`, in place of a half.

    From the posterior's mean and variance under the even prior, it returns the ln of the factor by which the
    marginal likelihood changes, and the new mean and variance.
    """
    ratios = means / np.sqrt(variances)
    with np.errstate(divide="ignore"):
        halves = (
            np.log(share) + scipy.special.log_ndtr(sign * ratios)
            for share, sign in ((upward, 1), (1 - upward, -1))
        )
        log_total = np.logaddexp(*halves)
    pull = (2 * upward - 1) * np.exp(-(ratios**2) / 2 - log_total) / np.sqrt(2 * np.pi)
    narrowing = np.maximum(1 - pull * (ratios + pull), 1e-9)
    return np.log(2) + log_total, means + np.sqrt(variances) * pull, variances * narrowing


class Posterior:
    """The parameters, measured from their prior means. `ordinary` marks those with a plain normal prior."""

    def __init__(self, design: Design, quadratic: Quadratic, sds: Floats, ordinary: Bools) -> None:
        self._size, self._ordinary = len(sds), np.flatnonzero(ordinary)
        shapes = design.places["year_shapes"]
        self._averaged, self._shapes = slice(shapes.start, None), shapes.stop - shapes.start
        self.scales = next(term.scales for term in design.terms if term.name == "year_shapes")

        # The ordinary parameters are integrated out, in units of their priors so that the matrix is well scaled.
        unit, information = sds[ordinary], quadratic.information[ordinary]
        root = np.linalg.cholesky(information[:, ordinary] * unit * unit[:, None] + np.eye(len(unit)))
        self._whitening = scipy.linalg.solve_triangular(root, np.diag(unit), lower=True, check_finite=False)
        self._pull = self._whitening @ information[:, self._averaged]
        self._centre = self._whitening @ quadratic.linear[ordinary]
        precision = quadratic.information[self._averaged, self._averaged] - self._pull.T @ self._pull
        score = quadratic.linear[self._averaged] - self._pull.T @ self._centre

        # Then the years' shapes, along their own axes and under each of their scales.
        count = self._shapes
        precisions, self._axes = np.linalg.eigh(precision[:count, :count])
        precisions = np.maximum(precisions, 0)
        self._shape_scores, self._across = (
            score[:count] @ self._axes,
            self._axes.T @ precision[:count, count:],
        )
        self._shape_variances = 1 / (precisions + np.transpose(self.scales)[0][:, None] ** -2.0)

        # That leaves one parameter for each candidate.
        prior_variances = sds[shapes.stop :] ** 2
        own = np.maximum(np.diag(precision)[count:] - self._shape_variances @ self._across**2, 0)
        variances = 1 / (own + 1 / prior_variances)
        means = (score[count:] - (self._shape_variances * self._shape_scores) @ self._across) * variances
        evidence = (np.log(variances / prior_variances) + means**2 / variances) / 2
        self._own = own, means / variances
        odds, means, variances = _leaned(
            np.array([each.upward for each in design.candidates]), means, variances
        )
        evidence += odds

        immature = np.array([candidate.kind == "immaturity" for candidate in design.candidates], dtype=bool)
        priors = np.array([candidate.prior for candidate in design.candidates])
        no_effect = 1 - priors[~immature].sum()
        # By scale and candidate, with "no effect" as a last candidate whose parameter is 0.
        none = np.zeros((len(self.scales), 1))
        self.means, self.variances = np.hstack([means, none]), np.hstack([variances, none])
        evidence = np.hstack([evidence + np.log(priors), none + np.log(no_effect)])
        evidence += _scale_evidence(self.scales, precisions, self._shape_scores)[:, None]
        self._evidence = evidence
        self.weights, total = _normalised(evidence)
        #: The ln marginal likelihood, up to a constant that is the same for every choice of `ordinary`.
        self.log_evidence = total + float(self._centre @ self._centre / 2 - np.log(np.diag(root)).sum())

    @property
    def probabilities(self) -> Floats:
        """Of each candidate."""
        probabilities: Floats = self.weights.sum(axis=0)[:-1]
        return probabilities

    def unshrunk(self, candidate: int) -> tuple[float, float]:
        """A candidate's estimate from the claims alone, were it the one that holds, and its standard error."""
        weights = _normalised(self._evidence[:, candidate])[0]
        precisions, scores = (part[:, candidate] for part in self._own)
        precisions = precisions + 1e-12
        estimates = scores / precisions
        mean = float(weights @ estimates)
        return mean, float(np.sqrt(weights @ (1 / precisions + (estimates - mean) ** 2)))

    @cached_property
    def mean(self) -> Floats:
        effects = (self.weights * self.means)[:, :-1]
        scores = self.weights.sum(axis=1)[:, None] * self._shape_scores - effects @ self._across.T
        shapes = (self._shape_variances * scores).sum(axis=0)
        mean: Floats = self._whole(shapes[None], effects.sum(axis=0)[None], 0.0)[0]
        return mean

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """So many draws, in antithetic pairs, with each scale and candidate drawn about as often as it should be."""
        pairs = count // 2
        marks = random.permutation((np.arange(pairs) + random.random()) / pairs)
        chosen = np.minimum(np.searchsorted(np.cumsum(self.weights), marks), self.weights.size - 1)
        scale, candidate = np.unravel_index(np.repeat(chosen, 2), self.weights.shape)
        normals = antithetic(random, count, 1 + self._shapes + len(self._ordinary))
        effects = np.zeros((count, self.weights.shape[1]))
        sds = np.sqrt(self.variances[scale, candidate])
        effects[np.arange(count), candidate] = self.means[scale, candidate] + sds * normals[:, 0]
        variances = self._shape_variances[scale]
        shapes = variances * (self._shape_scores - effects[:, :-1] @ self._across.T)
        shapes += np.sqrt(variances) * normals[:, 1 : 1 + self._shapes]
        return self._whole(shapes, effects[:, :-1], normals[:, 1 + self._shapes :])

    def _whole(self, shapes: Floats, effects: Floats, normals: Floats | float) -> Floats:
        parameters = np.zeros((len(shapes), self._size))
        parameters[:, self._averaged] = averaged = np.hstack([shapes @ self._axes.T, effects])
        parameters[:, self._ordinary] = (self._centre - averaged @ self._pull.T + normals) @ self._whitening
        return parameters


def antithetic(random: np.random.Generator, count: int, size: int) -> Floats:
    """Standard normal rows, each followed by its negative."""
    normals = random.standard_normal((count // 2, 1, size))
    return np.concatenate([normals, -normals], axis=1).reshape(count, size)
