"""Scaling, truncation and splicing, written once for every distribution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.distribution import Distribution


@dataclass(frozen=True)
class Powered(Distribution):
    """The distribution of `factor` · X^`power`, where X follows `base`."""

    base: Distribution
    factor: float
    power: float

    def log_survival(self, log_size: Floats) -> Floats:
        return self.base.log_survival((log_size - np.log(self.factor)) / self.power)

    def log_size(self, log_survival: Floats) -> Floats:
        return float(np.log(self.factor)) + self.power * self.base.log_size(log_survival)

    def log_density(self, log_size: Floats) -> Floats:
        log_base = (log_size - float(np.log(self.factor))) / self.power
        return self.base.log_density(log_base) + log_base - log_size - float(np.log(self.power))

    def log_layer(self, retention: Floats, width: Floats, order: float) -> Floats:
        bottom = (retention / self.factor) ** (1 / self.power)
        # The width comes from the ratio of top to bottom, since their difference is noise in a thin layer.
        growth = np.expm1(np.log1p(width / retention) / self.power)
        base_width = np.where(retention > 0, bottom * growth, (width / self.factor) ** (1 / self.power))
        return order * float(np.log(self.factor)) + self.base.log_layer(
            bottom, base_width, order * self.power
        )

    @property
    def tail_index(self) -> float:
        return self.base.tail_index / self.power


@dataclass(frozen=True)
class Spliced(Distribution):
    """`body` up to `point`; the claims that it leaves above that follow `tail`, given that they exceed it.

    With no body, every claim exceeds the point. If `weighted`, the tail's survival is rescaled to meet the
    body's at the point; two that already meet there need no rescaling.
    """

    body: Distribution | None
    tail: Distribution
    point: float
    weighted: bool = True

    @cached_property
    def _log_share_above(self) -> float:
        return 0.0 if self.body is None else float(self.body.log_sf(self.point))

    @cached_property
    def _log_tail_weight(self) -> float:
        return self._log_share_above - float(self.tail.log_sf(self.point)) if self.weighted else 0.0

    def log_survival(self, log_size: Floats) -> Floats:
        below = 0.0 if self.body is None else self.body.log_survival(log_size)
        above = self._log_tail_weight + self.tail.log_survival(log_size)
        return np.where(log_size <= np.log(self.point), below, above)

    def log_size(self, log_survival: Floats) -> Floats:
        join = np.log(self.point)
        below = join if self.body is None else np.fmin(self.body.log_size(log_survival), join)
        above = np.maximum(self.tail.log_size(np.minimum(log_survival - self._log_tail_weight, 0.0)), join)
        return np.where(log_survival >= self._log_share_above, below, above)

    def log_density(self, log_size: Floats) -> Floats:
        in_body = log_size < np.log(self.point)
        below = self.body.log_density(log_size) if self.body is not None and in_body.any() else -np.inf
        return np.where(in_body, below, self._log_tail_weight + self.tail.log_density(log_size))

    def log_layer(self, retention: Floats, width: Floats, order: float) -> Floats:
        width_below = np.clip(self.point - retention, 0.0, width)
        width_above = width - width_below
        result = np.full(width.shape, -np.inf)
        if (part := width_below > 0).any():
            layer = log_certain_layer if self.body is None else self.body.log_layer
            result[part] = layer(retention[part], width_below[part], order)
        if (part := width_above > 0).any():
            above = self.tail.log_layer(np.maximum(retention[part], self.point), width_above[part], order)
            result[part] = np.logaddexp(result[part], self._log_tail_weight + above)
        return result

    @property
    def tail_index(self) -> float:
        return self.tail.tail_index


def log_certain_layer(retention: Floats, width: Floats, order: float) -> Floats:
    """ln (top^order − retention^order): `log_layer` for a layer that every claim passes through."""
    filled: Floats = np.log(-np.expm1(-order * np.log1p(width / retention)))
    return order * np.log(retention + width) + filled
