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
from trendcore.severity.design import Design, Scales
from trendcore.severity.terms import EFFECT_STRENGTHS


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


def _effect_priors(design: Design, typical: Floats) -> tuple[Floats, Floats, Floats]:
    """By part of the prior and candidate, "no effect" being last: its probability, its mean and its variance."""
    candidates = design.candidates
    no_effect = 1 - sum(each.prior for each in candidates if each.lasting)
    priors = np.array([*(each.prior for each in candidates), no_effect])
    upward, typical = np.array([*(each.upward for each in candidates), 0.5]), np.append(typical, 0.0)
    parts = [
        (priors * chance * share, sign * mean * typical, (sd * typical) ** 2)
        for mean, sd, chance in EFFECT_STRENGTHS
        for sign, share in ((1, upward), (-1, 1 - upward))
    ]
    probabilities, means, variances = np.array(parts).swapaxes(0, 1)
    return probabilities, means, variances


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

        # That leaves one parameter for each candidate, whose likelihood is by scale and candidate.
        own = np.maximum(np.diag(precision)[count:] - self._shape_variances @ self._across**2, 0)
        own_scores = score[count:] - (self._shape_variances * self._shape_scores) @ self._across
        self._own = own, own_scores
        # "No effect" is a last candidate, whose parameter is 0. The new first axis is the part of the prior.
        own, own_scores = (np.pad(part, ((0, 0), (0, 1))) for part in self._own)
        priors, centres, prior_variances = (
            part[:, None, :] for part in _effect_priors(design, sds[shapes.stop :])
        )
        shrinkage, surprise = 1 + prior_variances * own, own_scores - own * centres
        self.variances = prior_variances / shrinkage
        self.means = centres + self.variances * surprise
        evidence = (
            centres * (own_scores + surprise) / 2 + (self.variances * surprise**2 - np.log(shrinkage)) / 2
        )
        evidence += _scale_evidence(self.scales, precisions, self._shape_scores)[:, None]
        self._evidence = evidence + np.log(priors + 1e-300)
        #: By part of the prior, scale of the years' shapes, and candidate.
        self.weights, total = _normalised(self._evidence)
        #: The ln marginal likelihood, up to a constant that is the same for every choice of `ordinary`.
        self.log_evidence = total + float(self._centre @ self._centre / 2 - np.log(np.diag(root)).sum())

    @property
    def probabilities(self) -> Floats:
        """Of each candidate."""
        probabilities: Floats = self.weights.sum(axis=(0, 1))[:-1]
        return probabilities

    @property
    def scale_probabilities(self) -> Floats:
        """Of each scale of the years' shapes."""
        probabilities: Floats = self.weights.sum(axis=(0, 2))
        return probabilities

    def _scales_given(self, candidate: int) -> Floats:
        """The probability of each scale of the years' shapes, were that candidate the one that holds."""
        probabilities: Floats = _normalised(self._evidence[..., candidate])[0].sum(axis=0)
        return probabilities

    def unshrunk(self, candidate: int) -> tuple[float, float]:
        """A candidate's estimate from the claims alone, were it the one that holds, and its standard error."""
        weights = self._scales_given(candidate)
        precisions, scores = (part[:, candidate] for part in self._own)
        precisions = precisions + 1e-12
        estimates = scores / precisions
        mean = float(weights @ estimates)
        return mean, float(np.sqrt(weights @ (1 / precisions + (estimates - mean) ** 2)))

    def given(self, candidate: int, strength: float) -> Floats:
        """The mean, were that candidate known to hold at that strength."""
        weights = self._scales_given(candidate)
        effects = np.eye(self._across.shape[1])[[candidate]] * strength
        shapes = weights @ (self._shape_variances * (self._shape_scores - effects @ self._across.T))
        mean: Floats = self._whole(shapes[None], effects, 0.0)[0]
        return mean

    @cached_property
    def mean(self) -> Floats:
        effects = (self.weights * self.means).sum(axis=0)[:, :-1]
        scores = self.scale_probabilities[:, None] * self._shape_scores - effects @ self._across.T
        shapes = (self._shape_variances * scores).sum(axis=0)
        mean: Floats = self._whole(shapes[None], effects.sum(axis=0)[None], 0.0)[0]
        return mean

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """So many draws, in antithetic pairs, with each scale and candidate drawn about as often as it should be."""
        pairs = count // 2
        marks = random.permutation((np.arange(pairs) + random.random()) / pairs)
        chosen = np.minimum(np.searchsorted(np.cumsum(self.weights), marks), self.weights.size - 1)
        part, scale, candidate = np.unravel_index(np.repeat(chosen, 2), self.weights.shape)
        normals = antithetic(random, count, 1 + self._shapes + len(self._ordinary))
        effects = np.zeros((count, self.weights.shape[-1]))
        sds = np.sqrt(self.variances[part, scale, candidate])
        effects[np.arange(count), candidate] = self.means[part, scale, candidate] + sds * normals[:, 0]
        variances = self._shape_variances[scale]
        shapes = variances * (self._shape_scores - effects[:, :-1] @ self._across.T)
        # Rounding decides the axes' signs. Normals that are drawn by year and then rotated don't depend on them.
        shapes += np.sqrt(variances) * (normals[:, 1 : 1 + self._shapes] @ self._axes)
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
