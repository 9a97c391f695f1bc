"""The Weibull: S(x) = exp(−(x / scale)^shape). Keatinge (1989) writes it exp(−λx^τ)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.distribution import Distribution
from trendcore.distributions.family import Family, FamilyLikelihood, Nodes, columns
from trendcore.ranges import require


@dataclass(frozen=True)
class Weibull(Family):
    """Claims with a tail lighter than any power: S(x) = exp(−(x / scale)^shape).

    Parameters
    ----------
    scale
        The size that 1 / e of the claims exceed, in money.
    shape
        1 for the exponential, and less for a heavier tail.

    Examples
    --------
    >>> round(float(Weibull(scale=1_000, shape=0.5).limited_moment(float("inf"))), 6)
    2000.0
    """

    name = "weibull"
    scale: float
    shape: float

    def __post_init__(self) -> None:
        require("scale", self.scale, above=0)
        require("shape", self.shape, above=0)

    @classmethod
    def from_rate(cls, rate: float, shape: float) -> Self:
        """The Weibull exp(−`rate` · x^`shape`), from Keatinge's λ and τ."""
        require("rate", rate, above=0)
        require("shape", shape, above=0)
        return cls(rate ** (-1 / shape), shape)

    def log_survival(self, log_size: Floats) -> Floats:
        return -np.exp(self.shape * (log_size - math.log(self.scale)))

    def log_size(self, log_survival: Floats) -> Floats:
        return math.log(self.scale) + np.log(-log_survival) / self.shape

    def log_density(self, log_size: Floats) -> Floats:
        t = self.shape * (log_size - math.log(self.scale))
        return t - np.exp(t) - log_size + math.log(self.shape)

    @property
    def tail_index(self) -> float:
        return math.inf

    def _powered(self, factor: float, power: float) -> Distribution:
        scale = factor * self.scale**power
        return Weibull(scale, self.shape / power) if scale > 0 else super()._powered(factor, power)

    @classmethod
    def likelihoods(cls, nodes: Nodes) -> Iterator[FamilyLikelihood]:
        yield WeibullLikelihood(nodes)


def least_log_power(spread: float) -> float:
    """The least ln(shape · spread) at which the scale of a truncated fit is still a float."""
    return math.log(spread * (5.5 + max(0.0, -math.log(spread))) / 550)


class WeibullLikelihood(FamilyLikelihood):
    """Coordinates ln h(0) and ln shape. The first stays finite as the tail turns into a Pareto's."""

    def __init__(self, nodes: Nodes) -> None:
        super().__init__(nodes)
        self.lower = np.array([-200.0, least_log_power(nodes.spread)])
        self.upper = np.array([20.0, 8.0])
        self._count, self._sum = nodes.events.sum(), nodes.events @ nodes.u

    def starts(self) -> Floats:
        shape = np.array([0.03, 0.1, 0.25, 0.5, 0.8, 1.2, 2.0])
        level = np.log(self._count * shape / (np.exp(shape[:, None] * self.nodes.u) @ self.nodes.exits))
        best = np.nanargmax(self._count * level + shape * self._sum)
        return np.array([[level[best], math.log(shape[best])]])

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        level, log_shape = columns(points)
        t = np.exp(log_shape) * self.nodes.u
        cumulative = np.exp(level - log_shape + t)
        total = cumulative @ self.nodes.exits
        rise = np.exp(points[:, 1]) * self._sum
        by_shape = rise + total - (cumulative * t) @ self.nodes.exits
        return self._count * points[:, 0] + rise - total, np.array([self._count - total, by_shape]).T

    def log_survival(self, points: Floats, u: Floats) -> tuple[Floats, Floats]:
        level, log_shape = columns(points)
        t = np.exp(log_shape) * u
        cumulative = np.exp(level - log_shape + t)
        return -cumulative, np.stack([-cumulative, cumulative * (1 - t)], 1)

    def distribution(self, point: Floats) -> Family:
        level, log_shape = point
        shape = math.exp(log_shape) / self.nodes.spread
        return Weibull(math.exp(self.nodes.centre + (log_shape - level) / shape), shape)
