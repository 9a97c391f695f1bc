"""The trend of an excess layer, over retention and width: Keatinge (1989)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.ranges import require
from trendcore.size_trend.models import Trend


def trend_factor(severity: Distribution, trend: Trend, retention: ArrayLike, width: ArrayLike) -> Floats:
    """A layer's mean after trend over its mean before.

    An infinite retention or width gives the limit as that grows without bound, which may be 0 or infinite.
    The factor is NaN in a layer that no claim reaches either before or after.

    >>> from trendcore import Pareto, UniformTrend
    >>> round(float(trend_factor(Pareto(10_000, 1), UniformTrend(0.10), retention=1e5, width=1e6)), 4)
    1.0961
    """
    require("retention", retention, at_least=0, finite=False)
    require("width", width, above=0, finite=False)
    bottom, wide = np.broadcast_arrays(np.asarray(retention, dtype=float), np.asarray(width, dtype=float))
    near = np.isfinite(bottom)
    before = severity.log_layer_mean(bottom[near], wide[near])
    after = trend.apply(severity).log_layer_mean(bottom[near], wide[near])
    with np.errstate(over="ignore", invalid="ignore"):
        # Far out, and wherever an infinite mean lets the far tail dominate, only the tails' ratio is left.
        factor = np.full(bottom.shape, np.power(trend.ultimate_factor, severity.tail_index))
        factor[near] = np.where(np.minimum(before, after) == np.inf, factor[near], np.exp(after - before))
    return factor[()]


@dataclass(frozen=True)
class Surface:
    """Trend factors on a grid, with the limits that Keatinge prints along its edges."""

    retentions: Floats
    widths: Floats
    #: One row for each width, and one column for each retention.
    factors: Floats
    #: For each retention, as the width grows without bound.
    unlimited_width: Floats
    #: As the retention grows without bound, for any width.
    unlimited_retention: float


def layer_surface(severity: Distribution, trend: Trend, retentions: ArrayLike, widths: ArrayLike) -> Surface:
    """The trend factor of every combination of these retentions and widths."""
    require("retentions", retentions, at_least=0)
    require("widths", widths, above=0)
    across, up = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (retentions, widths))
    factors = trend_factor(severity, trend, np.append(across, np.inf), np.append(up, np.inf)[:, None])
    return Surface(across, up, factors[:-1, :-1], factors[-1, :-1], float(factors[-1, -1]))
