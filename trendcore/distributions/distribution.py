"""The interface of a size of loss distribution, and the checks of its arguments."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.ranges import require

#: The step in ln size of the default density: about the cube root of a float's precision.
_DIFFERENCE = 1e-5


class Distribution(ABC):
    """The distribution of the size of a claim, in money. Each method takes numbers or arrays, and broadcasts them.

    A subclass gives `tail_index` and three formulas, all in logarithms so that the far tail doesn't underflow:
    `log_survival`, its inverse `log_size`, and `log_layer`. Those three don't check their arguments.

    Examples
    --------
    >>> from trendcore import Pareto
    >>> claims = Pareto(scale=10_000, shape=1)
    >>> round(float(claims.limited_moment(1e6)), 3)
    46151.205
    >>> claims.sf([10_000, 90_000]).round(6).tolist()
    [0.5, 0.1]
    """

    @abstractmethod
    def log_survival(self, log_size: Floats) -> Floats:
        """ln S(x), from ln x."""

    @abstractmethod
    def log_size(self, log_survival: Floats) -> Floats:
        """ln x, from ln S(x)."""

    @abstractmethod
    def log_layer(self, retention: Floats, width: Floats, order: float) -> Floats:
        """ln (E[min(X, retention + width)^order] − E[min(X, retention)^order]), on flat arrays."""

    @property
    @abstractmethod
    def tail_index(self) -> float:
        """The order from which moments are infinite; itself infinite if they all exist."""

    def log_density(self, log_size: Floats) -> Floats:
        """ln f(x), from ln x. Unless a subclass has a formula, it is a central difference of `log_survival`."""
        fall = self.log_survival(log_size - _DIFFERENCE) - self.log_survival(log_size + _DIFFERENCE)
        log_survival = self.log_survival(log_size)
        log_density = log_survival + np.log(np.maximum(fall, 0.0) / (2 * _DIFFERENCE)) - log_size
        return np.where(log_survival == -np.inf, -np.inf, log_density)

    def pdf(self, size: ArrayLike) -> Floats:
        """The density at `size`, for each unit of money. At zero it is the limit from above."""
        require("size", size, finite=False)
        sizes = np.asarray(size, dtype=float)
        with np.errstate(all="ignore"):
            density = np.exp(self.log_density(np.log(np.maximum(sizes, np.finfo(float).tiny))))
        return np.where((sizes < 0) | np.isinf(sizes), 0.0, density)[()]

    def mean(self) -> float:
        """The mean size, in money; infinite where the tail is too heavy to have one."""
        return float(self.limited_moment(np.inf))

    def sample(self, count: int, seed: int | np.random.Generator | None = None) -> Floats:
        """`count` random sizes. The same `seed` gives the same sizes."""
        require("count", count, at_least=0)
        return self.quantile(np.random.default_rng(seed).random(count))

    def log_sf(self, size: ArrayLike) -> Floats:
        """The logarithm of `sf`."""
        require("size", size, finite=False)
        with np.errstate(all="ignore"):
            return self.log_survival(np.log(np.maximum(np.asarray(size, dtype=float), 0.0)))[()]

    def sf(self, size: ArrayLike) -> Floats:
        """The share of claims above `size`."""
        return np.exp(self.log_sf(size))

    def cdf(self, size: ArrayLike) -> Floats:
        """The share of claims at or below `size`."""
        return 0.0 - np.expm1(self.log_sf(size))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The size that this share of claims doesn't exceed."""
        require("probability", probability, at_least=0, at_most=1)
        with np.errstate(all="ignore"):
            return np.exp(self.log_size(np.log1p(-np.asarray(probability, dtype=float))))

    def limited_moment(self, limit: ArrayLike, order: float = 1) -> Floats:
        """E[min(X, limit)^order]. It is infinite for an infinite limit where the moment doesn't exist."""
        require("limit", limit, at_least=0, finite=False)
        require("order", order, above=0)
        with np.errstate(over="ignore"):
            return np.exp(self._broadcast_layer(0.0, limit, order))

    def layer_mean(self, retention: ArrayLike, width: ArrayLike) -> Floats:
        """The expected loss, for each ground-up claim, in the layer of `width` above `retention`."""
        with np.errstate(over="ignore"):
            return np.exp(self.log_layer_mean(retention, width))

    def log_layer_mean(self, retention: ArrayLike, width: ArrayLike) -> Floats:
        """The logarithm of `layer_mean`, which stays finite in layers too remote for a float."""
        require("retention", retention, at_least=0)
        require("width", width, at_least=0, finite=False)
        return self._broadcast_layer(retention, width, 1)

    def scaled(self, factor: float) -> Distribution:
        """The distribution of `factor` · X."""
        return self.powered(factor, 1.0)

    def powered(self, factor: float, power: float) -> Distribution:
        """The distribution of `factor` · X^`power`: of the same family, where the family allows."""
        require("factor", factor, above=0)
        require("power", power, above=0)
        return self._powered(float(factor), float(power))

    def above(self, point: float) -> Distribution:
        """The distribution of the claims that exceed `point`."""
        from trendcore.distributions.wrappers import Spliced

        require("point", point, at_least=0)
        return Spliced(None, self, float(point)) if point > 0 else self

    def _powered(self, factor: float, power: float) -> Distribution:
        from trendcore.distributions.wrappers import Powered

        return Powered(self, factor, power)

    def _broadcast_layer(self, retention: ArrayLike, width: ArrayLike, order: float) -> Floats:
        bottoms, widths = np.broadcast_arrays(np.asarray(retention, float), np.asarray(width, float))
        result = np.full(widths.shape, -np.inf)
        wide = widths > 0
        if wide.any():
            with np.errstate(all="ignore"):
                result[wide] = self.log_layer(bottoms[wide], widths[wide], order)
        return result[()]
