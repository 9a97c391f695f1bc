"""The Burr: S(x) = (1 + (x / scale)^power)^−shape. Keatinge (1989) writes it (B / (B + x^T))^Q."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.distribution import Distribution
from trendcore.distributions.family import Family, FamilyLikelihood, Nodes, columns, softplus
from trendcore.distributions.weibull import least_log_power
from trendcore.ranges import require

#: A starting point whose log-likelihood is within this of the best may still lead to the higher maximum.
_CLOSE_TO_BEST = 3


@dataclass(frozen=True)
class Burr(Family):
    """The Burr, S(x) = (1 + (x / scale)^power)^−shape: what a Pareto becomes under the trend a·x^b.

    Parameters
    ----------
    scale
        The size at the knee, where the tail turns into a power, in money.
    shape, power
        Positive numbers. Moments of order `shape` · `power` and above are infinite.

    Examples
    --------
    >>> round(float(Burr(scale=1_000, shape=1, power=2).sf(3_000)), 6)
    0.1
    """

    name = "burr"
    scale: float
    shape: float
    power: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require(name, value, above=0)

    def log_survival(self, log_size: Floats) -> Floats:
        return -self.shape * softplus(self.power * (log_size - math.log(self.scale)))

    def log_size(self, log_survival: Floats) -> Floats:
        return math.log(self.scale) + inverse_softplus(-log_survival / self.shape) / self.power

    def log_density(self, log_size: Floats) -> Floats:
        t = self.power * (log_size - math.log(self.scale))
        return t - (self.shape + 1) * softplus(t) - log_size + math.log(self.shape * self.power)

    @property
    def tail_index(self) -> float:
        return self.shape * self.power

    def _powered(self, factor: float, power: float) -> Distribution:
        return Burr(factor * self.scale**power, self.shape, self.power / power)

    @classmethod
    def likelihoods(cls, nodes: Nodes) -> Iterator[FamilyLikelihood]:
        yield BurrLikelihood(nodes)


def inverse_softplus(value: Floats) -> Floats:
    """ln(e^value − 1)."""
    return value + np.log(-np.expm1(-value))


class BurrLikelihood(FamilyLikelihood):
    """The coordinates are `level`, the log hazard at u = 0; the `knee`, which is the scale as u; and ln power.

    The level stays finite as the knee moves far above the claims (a Weibull) or far below (a single Pareto).
    """

    def __init__(self, nodes: Nodes) -> None:
        super().__init__(nodes)
        reach = 300 / nodes.spread
        self.lower = np.array([-200.0, -reach, least_log_power(nodes.spread)])
        self.upper = np.array([20.0, reach, math.log(1e4)])
        self._count = nodes.events.sum()

    def starts(self) -> Floats:
        """The best gentle, middling and sharp knee on a grid; of those, any that comes close to the best.

        Each kind can be a local maximum. No start has a sharp knee well below the claims, since that is
        a plateau with no gradient to follow.
        """
        first = self.nodes.u[self.nodes.events > 0].min()
        knees = np.array([-4.0, -2.0, -1.0, 0.0, 1.0, 3.0, 8.0])
        inside = np.append(max(first, -2.5) * np.array([1.0, 0.7, 0.4]), [0.0, 1.0, 3.0])
        found = [
            self.best_of(np.tile(knees, 3), np.repeat([0.15, 0.4, 0.9], len(knees))),
            self.best_of(np.tile(inside, 2), np.repeat([1.8, 3.5], len(inside))),
            self.best_of(first + np.array([-0.02, 0.03, 0.15]), np.array([200.0, 40.0, 12.0])),
        ]
        # Bands stand here as piles of claims, which flatter a sharp knee, so no start is ruled out.
        best = -np.inf if self.nodes.banded else max(profile for _, profile in found)
        return np.array([point for point, profile in found if not profile < best - _CLOSE_TO_BEST])

    def best_of(self, knee: Floats, power: Floats) -> tuple[Floats, float]:
        """The likeliest of these knees and powers, each at its best level, and its profile likelihood."""
        t = power[:, None] * (self.nodes.u - knee[:, None])
        bent = softplus(t)
        log_steepness = np.log(self._count * power / (bent @ self.nodes.exits))
        profile = self._count * log_steepness + (t - bent) @ self.nodes.events
        best = np.argmax(np.where(np.isfinite(profile), profile, -np.inf))
        level = log_steepness[best] - softplus(power * knee)[best]
        return np.array([level, knee[best], math.log(power[best])]), float(profile[best])

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        events, exits = self.nodes.events, self.nodes.exits
        _, knee, log_power = columns(points)
        t = np.exp(log_power) * (self.nodes.u - knee)
        bent = softplus(t)
        slope = np.exp(t - bent)

        level, knee, log_power = points.T
        power = np.exp(log_power)
        lift = softplus(power * knee)
        lift_slope = np.exp(power * knee - lift)
        shape = np.exp(level + lift - log_power)
        total = shape * (bent @ exits)
        by_level = self._count - total
        by_t = (1 - slope) * events - shape[:, None] * slope * exits
        by_knee = power * (by_level * lift_slope - by_t.sum(axis=1))
        by_power = by_level * lift_slope * power * knee + total + (by_t * t).sum(axis=1)
        value = self._count * (level + lift) + (t - bent) @ events - total
        return value, np.array([by_level, by_knee, by_power]).T

    def log_survival(self, points: Floats, u: Floats) -> tuple[Floats, Floats]:
        level, knee, log_power = columns(points)
        power = np.exp(log_power)
        t, lift = power * (u - knee), softplus(power * knee)
        bent, shape = softplus(t), np.exp(level + lift - log_power)
        cumulative, by_t, lift_slope = shape * bent, shape * np.exp(t - bent), np.exp(power * knee - lift)
        by_knee = power * (cumulative * lift_slope - by_t)
        by_power = cumulative * (lift_slope * power * knee - 1) + by_t * t
        return -cumulative, -np.stack([cumulative, by_knee, by_power], 1)

    def distribution(self, point: Floats) -> Burr:
        level, knee, log_power = point
        power = math.exp(log_power)
        shape = math.exp(level + np.logaddexp(0.0, power * knee) - log_power)
        return Burr(math.exp(self.nodes.centre + self.nodes.spread * knee), shape, power / self.nodes.spread)
