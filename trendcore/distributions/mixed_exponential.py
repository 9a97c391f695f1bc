"""The mixed exponential: S(x) = Σ weight · exp(−x / mean)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.distribution import Distribution
from trendcore.distributions.family import Family, FamilyLikelihood, Nodes
from trendcore.ranges import OutOfRange, require

#: Six means, a factor of five or so apart, span the sizes of a liability book; more are rarely worth their AIC.
MOST_COMPONENTS = 6
#: Weights typed to six places sum to 1 within this.
_WEIGHT_TOLERANCE = 1e-6
#: Below this share of the least mean, S is so near 1 that its logarithm needs `log1p`.
_NEAR_ZERO = 1e-3
#: A quantile's search ends at this relative step; it takes far fewer steps than the most allowed.
_QUANTILE_TOLERANCE, _MOST_STEPS = 1e-10, 200
#: Exponents are held above this. It changes no sum, and processors are slow on numbers near underflow.
_LEAST_EXPONENT = -600.0


@dataclass(frozen=True)
class MixedExponential(Family):
    """A weighted mixture of exponentials. A fit adds components, up to six, while its AIC improves.

    Parameters
    ----------
    means
        Each exponential's mean, in money.
    weights
        The share of claims in each. They sum to 1.

    Examples
    --------
    >>> round(float(MixedExponential([1_000, 50_000], [0.9, 0.1]).limited_moment(float("inf"))), 6)
    5900.0
    """

    name = "mixed_exponential"
    means: Sequence[float]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        require("means", self.means, above=0)
        require("weights", self.weights, at_least=0, at_most=1)
        if len(self.means) != len(self.weights):
            raise OutOfRange(f"There are {len(self.means)} means but {len(self.weights)} weights.")
        total = math.fsum(self.weights)
        if abs(total - 1) > _WEIGHT_TOLERANCE:
            raise OutOfRange(f"weights must sum to 1, not {total:g}.")
        object.__setattr__(self, "means", tuple(float(mean) for mean in self.means))
        object.__setattr__(self, "weights", tuple(float(weight) / total for weight in self.weights))

    @property
    def parameters(self) -> dict[str, float]:
        named = (("mean", self.means), ("weight", self.weights))
        return {f"{name}_{place}": value for name, values in named for place, value in enumerate(values, 1)}

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, float]) -> Self:
        places = range(1, len(parameters) // 2 + 1)
        return cls([parameters[f"mean_{i}"] for i in places], [parameters[f"weight_{i}"] for i in places])

    def log_survival(self, log_size: Floats) -> Floats:
        size = np.exp(log_size)
        log_survival = np.asarray(self._log_sum(size, 0))
        # Near zero the shortfall from 1 must be summed directly, or it is lost to rounding.
        small = size < _NEAR_ZERO * min(self.means)
        if small.any():
            shortfall = np.expm1(-np.asarray(size)[small][:, None] / np.array(self.means)) @ np.array(
                self.weights
            )
            log_survival[small] = np.log1p(shortfall)
        return log_survival

    def log_size(self, log_survival: Floats) -> Floats:
        # ln S is convex in x, so Newton's method rises from zero to the root and never overshoots.
        target = np.where(np.isfinite(log_survival), log_survival, 0.0)
        size = np.zeros(target.shape)
        for _ in range(_MOST_STEPS):
            reached = self.log_survival(np.log(size))
            step = (reached - target) * np.exp(reached - self._log_sum(size, 1))
            size = size + np.maximum(step, 0.0)
            if (step <= _QUANTILE_TOLERANCE * size).all():
                break
        return np.where(np.isfinite(log_survival), np.log(size), -log_survival)

    def log_density(self, log_size: Floats) -> Floats:
        return self._log_sum(np.exp(log_size), 1)

    def _log_sum(self, size: Floats, power: int) -> Floats:
        """ln Σ weight · mean^−power · exp(−x / mean). The longest mean is factored out, so it can't underflow."""
        parts = sorted((1 / m, w / m**power) for m, w in zip(self.means, self.weights, strict=True) if w > 0)
        (slowest, first), *others = parts
        total = np.full(np.shape(size), first)
        for rate, weight in others:
            total += weight * np.exp(np.fmax((slowest - rate) * size, _LEAST_EXPONENT))
        log_total: Floats = np.log(total)
        return log_total - slowest * size

    @property
    def tail_index(self) -> float:
        return math.inf

    def _powered(self, factor: float, power: float) -> Distribution:
        if power != 1:
            return super()._powered(factor, power)
        return MixedExponential([factor * mean for mean in self.means], self.weights)

    @classmethod
    def likelihoods(cls, nodes: Nodes) -> Iterator[FamilyLikelihood]:
        return (MixedExponentialLikelihood(nodes, components) for components in range(1, MOST_COMPONENTS + 1))


class MixedExponentialLikelihood(FamilyLikelihood):
    """Coordinates: each ln mean − centre, then the log odds of each later component against the first.

    The odds are among claims above the lowest threshold, where they don't depend on the means.
    """

    def __init__(self, nodes: Nodes, components: int) -> None:
        super().__init__(nodes)
        self._components = components
        self._floor = nodes.lowest_entry / math.exp(nodes.centre)
        self._excess = np.maximum(np.exp(nodes.spread * nodes.u) - self._floor, 0.0)
        self._survivors = nodes.exits - nodes.events
        self._jacobian = nodes.events @ (nodes.spread * nodes.u + math.log(nodes.spread))
        # A smaller mean would hold so much of the ground-up weight that the other weights would underflow.
        shortest = math.log(max(self._floor, nodes.smallest_uncensored / math.exp(nodes.centre)) / 200)
        self.lower = np.array([shortest] * components + [-30.0] * (components - 1))
        self.upper = np.array([math.log(self._excess.max()) + 20] * components + [30.0] * (components - 1))

    def starts(self) -> Floats:
        seen = self._excess[(self.nodes.events > 0) & (self._excess > 0)]
        typical = math.log(self._excess @ self.nodes.events / self.nodes.events.sum())
        places = (np.arange(self._components) + 0.5) / self._components
        spans = [(typical - 2, typical + 2), (typical - 1.5, math.log(seen.max()) + 0.5)]
        spans.append((float(np.log(np.quantile(seen, 0.05))), math.log(seen.max())))
        odds = -np.arange(1.0, self._components)
        return np.array([[*(low + (high - low) * places), *odds] for low, high in spans])

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        log_mean, log_weight = (part[:, :, None] for part in self._split(points))
        used = self._excess * np.exp(-log_mean)
        log_survival, left = _shares(log_weight - used)
        log_density, at_event = _shares(log_weight - used - log_mean)
        events, survivors = self.nodes.events, self._survivors
        value = log_density @ events + log_survival @ survivors + self._jacobian
        by_mean = (at_event * (used - 1)) @ events + (left * used) @ survivors
        by_odds = at_event @ events + left @ survivors - np.exp(log_weight[:, :, 0]) * self.nodes.exits.sum()
        return value, np.hstack([by_mean, by_odds[:, 1:]])

    def log_survival(self, points: Floats, u: Floats) -> tuple[Floats, Floats]:
        log_mean, log_weight = (part[:, :, None] for part in self._split(points))
        used = np.maximum(np.exp(self.nodes.spread * u) - self._floor, 0.0) * np.exp(-log_mean)
        log_survival, left = _shares(log_weight - used)
        return log_survival, np.hstack([left * used, (left - np.exp(log_weight))[:, 1:]])

    def distribution(self, point: Floats) -> Family:
        (log_mean,), (log_weight,) = self._split(point[None])
        ground_up = log_weight + self._floor * np.exp(-log_mean)
        weights = np.exp(ground_up - ground_up.max())
        order = np.argsort(log_mean)
        means = np.exp(self.nodes.centre + log_mean)
        return MixedExponential(means[order].tolist(), (weights / weights.sum())[order].tolist())

    def _split(self, points: Floats) -> tuple[Floats, Floats]:
        odds = np.hstack([np.zeros((len(points), 1)), points[:, self._components :]])
        return points[:, : self._components], odds - np.logaddexp.reduce(odds, axis=1, keepdims=True)


def _shares(log_terms: Floats) -> tuple[Floats, Floats]:
    """The log of the sum over components (axis 1), and each component's share of it."""
    peak = log_terms.max(axis=1, keepdims=True)
    terms = np.exp(log_terms - peak)
    total = terms.sum(axis=1, keepdims=True)
    return (peak + np.log(total))[:, 0], terms / total
