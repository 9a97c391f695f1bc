"""The single-parameter Pareto: S(x) = (x / minimum)^−shape. See Keatinge (1989), note 6."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.distribution import Distribution
from trendcore.distributions.family import Family, FamilyLikelihood, Nodes, columns
from trendcore.ranges import require

#: Sizes this close to the minimum, in logarithms, are at it: they differ only by rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class SinglePareto(Family):
    """A pure power tail: S(x) = (x / minimum)^−shape.

    Inflation changes how many such claims pass a threshold, but not the sizes of those that do.

    Parameters
    ----------
    minimum
        The smallest size, in money.
    shape
        The power. Moments of this order and above are infinite.

    Examples
    --------
    >>> round(float(SinglePareto(minimum=500, shape=2).quantile(0.75)), 6)
    1000.0
    """

    name = "single_pareto"
    minimum: float
    shape: float

    def __post_init__(self) -> None:
        require("minimum", self.minimum, above=0)
        require("shape", self.shape, above=0)

    def log_survival(self, log_size: Floats) -> Floats:
        return -self.shape * np.maximum(log_size - math.log(self.minimum), 0.0)

    def log_size(self, log_survival: Floats) -> Floats:
        return math.log(self.minimum) - log_survival / self.shape

    def log_density(self, log_size: Floats) -> Floats:
        excess = log_size - math.log(self.minimum)
        return np.where(excess >= -_ROUNDING, math.log(self.shape) - self.shape * excess - log_size, -np.inf)

    @property
    def tail_index(self) -> float:
        return self.shape

    def _powered(self, factor: float, power: float) -> Distribution:
        return SinglePareto(factor * self.minimum**power, self.shape / power)

    @classmethod
    def likelihoods(cls, nodes: Nodes) -> Iterator[FamilyLikelihood]:
        free_minimum = nodes.banded and not nodes.lowest_entry
        yield FreeMinimumLikelihood(nodes) if free_minimum else SingleParetoLikelihood(nodes)


class SingleParetoLikelihood(FamilyLikelihood):
    """One coordinate, ln shape. The minimum is the lowest threshold or, with none, the smallest claim."""

    lower = np.array([-30.0])
    upper = np.array([30.0])

    def __init__(self, nodes: Nodes) -> None:
        super().__init__(nodes)
        self._minimum = nodes.lowest_entry or nodes.smallest_uncensored
        self.read_off = 0 if nodes.lowest_entry else 1
        origin = (math.log(self._minimum) - nodes.centre) / nodes.spread
        self._count, self._excess = nodes.events.sum(), np.maximum(nodes.u - origin, 0.0) @ nodes.exits

    def starts(self) -> Floats:
        return np.array([[np.log(self._count / self._excess)]])

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        total = np.exp(points) * self._excess
        return (self._count * points - total)[:, 0], self._count - total

    def distribution(self, point: Floats) -> Family:
        return SinglePareto(self._minimum, math.exp(point[0]) / self.nodes.spread)


class FreeMinimumLikelihood(FamilyLikelihood):
    """Coordinates ln shape and the minimum, as u. Bands with no threshold show no smallest claim to read."""

    def __init__(self, nodes: Nodes) -> None:
        super().__init__(nodes)
        highest = (math.log(nodes.smallest_uncensored) - nodes.centre) / nodes.spread
        self.lower, self.upper = np.array([-30.0, highest - 30]), np.array([30.0, highest])

    def starts(self) -> Floats:
        origin = min(self.nodes.u.min(), self.upper[1])
        return np.array(
            [[np.log(self.nodes.events.sum() / ((self.nodes.u - origin) @ self.nodes.exits)), origin]]
        )

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        log_survival, slopes = self.log_survival(points, self.nodes.u)
        count = self.nodes.events.sum()
        gradient = slopes @ self.nodes.exits + [count, 0.0]
        return count * points[:, 0] + log_survival @ self.nodes.exits, gradient

    def log_survival(self, points: Floats, u: Floats) -> tuple[Floats, Floats]:
        log_shape, origin = columns(points)
        shape = np.exp(log_shape)
        log_survival = -shape * np.maximum(u - origin, 0.0)
        return log_survival, np.stack([log_survival, shape * (u >= origin)], 1)

    def distribution(self, point: Floats) -> Family:
        minimum = math.exp(self.nodes.centre + self.nodes.spread * point[1])
        return SinglePareto(minimum, math.exp(point[0]) / self.nodes.spread)
