"""What the parametric families share: named parameters, layers by quadrature, and a likelihood."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions import quadrature
from trendcore.distributions.distribution import Distribution

#: Large enough that rounding survives a second difference, by which the search finds the curvature.
_DIFFERENCE = 1e-4


class Family(Distribution):
    """A distribution that is a frozen dataclass of its parameters, and can be fitted."""

    name: ClassVar[str]

    @abstractmethod
    def log_density(self, log_size: Floats) -> Floats:
        """ln f(x), from ln x."""

    @classmethod
    @abstractmethod
    def likelihoods(cls, nodes: Nodes) -> Iterator[FamilyLikelihood]:
        """The family's models of a sample, simplest first. Only a mixture has more than one."""

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters by name."""
        return {name: float(value) for name, value in vars(self).items()}

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, float]) -> Self:
        """The member of the family that has these `parameters`."""
        return cls(**parameters)

    def log_layer(self, retention: Floats, width: Floats, order: float) -> Floats:
        return quadrature.log_layer(self, retention, width, order)


@dataclass(frozen=True)
class Nodes:
    """A sample's likelihood as weighted points u = (ln size − centre) / spread.

    The log-likelihood is Σ `events` · ln h(u) − Σ `exits` · H(u), where H = −ln S and h = dH/du. An
    uncensored claim counts in both, a censored one in `exits`, and a threshold negatively in `exits`.
    """

    u: Floats
    events: Floats
    exits: Floats
    centre: float
    spread: float
    #: The least threshold, 0 if some claim has none.
    lowest_entry: float
    #: The least size that some claim is known not to exceed: an exact size, or the top of a band.
    smallest_uncensored: float
    #: Whether the sample also has bands, which the nodes leave out.
    banded: bool = False


class FamilyLikelihood(ABC):
    """A family's log-likelihood, in coordinates chosen so that its ridges run straight.

    Heavy truncation sends parameters to a boundary along such a ridge, and Newton's method can only follow
    one that is straight.
    """

    #: Bounds of the coordinates, beyond which the family's own parameters no longer fit in a float.
    lower: Floats
    upper: Floats
    #: Parameters that are read from the sample rather than searched for.
    read_off: int = 0

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes

    @abstractmethod
    def starts(self) -> Floats:
        """The points to search from, one a row."""

    @abstractmethod
    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood of u and its gradient, at each row of `points`."""

    @abstractmethod
    def distribution(self, point: Floats) -> Family:
        """The member of the family at these coordinates."""

    def log_survival(self, points: Floats, u: Floats) -> tuple[Floats, Floats]:
        """ln S, indexed by point and u, and its gradient, indexed by point, coordinate and u. Bands need these.

        This default takes central differences; a family's own formulas are faster and more precise.
        """
        log_size = self.nodes.centre + self.nodes.spread * u

        def at(rows: Floats) -> Floats:
            return np.array([self.distribution(row).log_survival(log_size) for row in rows])

        steps = _DIFFERENCE * np.eye(points.shape[1])
        return at(points), np.stack([at(points + step) - at(points - step) for step in steps], 1) / (
            2 * _DIFFERENCE
        )


def columns(points: Floats) -> Floats:
    """Each coordinate as a column, to broadcast against the nodes."""
    return points.T[:, :, None]


def softplus(t: Floats) -> Floats:
    """ln(1 + e^t), several times faster than `np.logaddexp`."""
    result: Floats = np.maximum(t, 0.0) + np.log1p(np.exp(-np.abs(t)))
    return result
