"""The lognormal: S(x) = 1 − Φ((ln x − mu) / sigma). Finger (1976) and Lange (1969) use it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from trendcore.arrays import Floats
from trendcore.distributions.distribution import Distribution
from trendcore.distributions.family import Family, FamilyLikelihood, Nodes, columns
from trendcore.ranges import require

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Lognormal(Family):
    """Claims whose logarithm is normal.

    Parameters
    ----------
    mu, sigma
        The mean and the standard deviation of the natural logarithm of the size in money.

    Examples
    --------
    >>> round(float(Lognormal(mu=7, sigma=2.4).limited_moment(100_000)), 3)
    8896.044
    """

    name = "lognormal"
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        require("mu", self.mu)
        require("sigma", self.sigma, above=0)

    @classmethod
    def from_mean(cls, mean: float, cv: float) -> Self:
        """The lognormal with this mean and coefficient of variation, as Finger states it."""
        require("mean", mean, above=0)
        require("cv", cv, above=0)
        variance = math.log1p(cv**2)
        return cls(math.log(mean) - variance / 2, math.sqrt(variance))

    def log_survival(self, log_size: Floats) -> Floats:
        return scipy.special.log_ndtr((self.mu - log_size) / self.sigma)

    def log_size(self, log_survival: Floats) -> Floats:
        return self.mu - self.sigma * scipy.special.ndtri_exp(log_survival)

    def log_density(self, log_size: Floats) -> Floats:
        z = (log_size - self.mu) / self.sigma
        return -0.5 * z * z - log_size - (math.log(self.sigma) + _LOG_ROOT_TWO_PI)

    @property
    def tail_index(self) -> float:
        return math.inf

    def _powered(self, factor: float, power: float) -> Distribution:
        return Lognormal(math.log(factor) + power * self.mu, power * self.sigma)

    @classmethod
    def likelihoods(cls, nodes: Nodes) -> Iterator[FamilyLikelihood]:
        yield LognormalLikelihood(nodes)


class LognormalLikelihood(FamilyLikelihood):
    """Coordinates mu / sigma² and ln sigma. The first stays finite as the tail turns into a Pareto's."""

    lower = np.array([-1e4, -8.0])
    upper = np.array([1e4, math.log(200)])

    def __init__(self, nodes: Nodes) -> None:
        super().__init__(nodes)
        # Uncensored claims enter only through their count, sum and sum of squares.
        self._count, self._sum, self._squares = (nodes.events @ nodes.u**power for power in range(3))
        survivors = nodes.exits - nodes.events
        self._u, self._survivors = nodes.u[survivors != 0], survivors[survivors != 0]

    def starts(self) -> Floats:
        grid = np.array(
            [(location, math.log(sigma)) for location in (-1, -0.5, 0, 0.5) for sigma in (1, 1.6, 3)]
        )
        return grid[[np.nanargmax(self.evaluate(grid)[0])]]

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        location, log_sigma = columns(points)
        sigma = np.exp(log_sigma)
        z = self._u / sigma - location * sigma
        hazard = math.sqrt(2 / math.pi) / scipy.special.erfcx(z / math.sqrt(2))
        value = scipy.special.log_ndtr(-z) @ self._survivors
        by_location = (hazard * sigma) @ self._survivors
        by_sigma = (hazard * (z + 2 * location * sigma)) @ self._survivors

        location, log_sigma, variance = location[:, 0], log_sigma[:, 0], sigma[:, 0] ** 2
        drift = self._count * location**2 * variance
        value += location * self._sum - (self._squares / variance + drift) / 2 - self._count * log_sigma
        by_location += self._sum - self._count * location * variance
        by_sigma += self._squares / variance - drift - self._count
        return value - self._count * _LOG_ROOT_TWO_PI, np.array([by_location, by_sigma]).T

    def log_survival(self, points: Floats, u: Floats) -> tuple[Floats, Floats]:
        location, log_sigma = columns(points)
        sigma = np.exp(log_sigma)
        z = u / sigma - location * sigma
        hazard = math.sqrt(2 / math.pi) / scipy.special.erfcx(z / math.sqrt(2))
        return scipy.special.log_ndtr(-z), np.stack([hazard * sigma, hazard * (z + 2 * location * sigma)], 1)

    def distribution(self, point: Floats) -> Family:
        location, sigma = float(point[0]), math.exp(point[1])
        return Lognormal(
            self.nodes.centre + self.nodes.spread * location * sigma**2, self.nodes.spread * sigma
        )
