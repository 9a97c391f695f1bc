"""The Pareto: S(x) = (1 + x / scale)^−shape. Keatinge (1989) calls the parameters B and Q."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.burr import Burr, BurrLikelihood, inverse_softplus
from trendcore.distributions.distribution import Distribution
from trendcore.distributions.family import Family, FamilyLikelihood, Nodes, softplus
from trendcore.ranges import require


@dataclass(frozen=True)
class Pareto(Family):
    """Claims with a power tail: S(x) = (1 + x / scale)^−shape, also called the Lomax.

    Parameters
    ----------
    scale
        Keatinge's B, in money.
    shape
        His Q. Moments of this order and above are infinite.

    Examples
    --------
    >>> round(float(Pareto(scale=10_000, shape=2).layer_mean(10_000, 20_000)), 6)
    2500.0
    """

    name = "pareto"
    scale: float
    shape: float

    def __post_init__(self) -> None:
        require("scale", self.scale, above=0)
        require("shape", self.shape, above=0)

    def log_survival(self, log_size: Floats) -> Floats:
        return -self.shape * softplus(log_size - math.log(self.scale))

    def log_size(self, log_survival: Floats) -> Floats:
        return math.log(self.scale) + inverse_softplus(-log_survival / self.shape)

    def log_density(self, log_size: Floats) -> Floats:
        return math.log(self.shape / self.scale) - (self.shape + 1) * softplus(
            log_size - math.log(self.scale)
        )

    @property
    def tail_index(self) -> float:
        return self.shape

    def _powered(self, factor: float, power: float) -> Distribution:
        scale = factor * self.scale**power
        return Pareto(scale, self.shape) if power == 1 else Burr(scale, self.shape, 1 / power)

    @classmethod
    def likelihoods(cls, nodes: Nodes) -> Iterator[FamilyLikelihood]:
        yield ParetoLikelihood(nodes)


class ParetoLikelihood(FamilyLikelihood):
    """The Burr's likelihood with its power held at 1. The second coordinate is ln scale − centre."""

    lower = np.array([-200.0, -60.0])
    upper = np.array([20.0, 60.0])

    def __init__(self, nodes: Nodes) -> None:
        super().__init__(nodes)
        self._burr = BurrLikelihood(nodes)
        self._units = np.array([1.0, 1 / nodes.spread])

    def starts(self) -> Floats:
        knees = np.array([-8.0, -4.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0, 5.0, 9.0]) / self.nodes.spread
        point, _ = self._burr.best_of(knees, np.full(len(knees), self.nodes.spread))
        return np.array([point[:2] / self._units])

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        value, gradient = self._burr.evaluate(self._as_burr(points))
        return value, gradient[:, :2] * self._units

    def log_survival(self, points: Floats, u: Floats) -> tuple[Floats, Floats]:
        value, gradient = self._burr.log_survival(self._as_burr(points), u)
        return value, gradient[:, :2] * self._units[:, None]

    def distribution(self, point: Floats) -> Family:
        burr = self._burr.distribution(self._as_burr(point[None])[0])
        return Pareto(burr.scale, burr.shape)

    def _as_burr(self, points: Floats) -> Floats:
        full = np.full((len(points), 3), math.log(self.nodes.spread))
        full[:, :2] = points * self._units
        return full
