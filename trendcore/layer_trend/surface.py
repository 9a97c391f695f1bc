"""The trend of an excess layer, over retention and width: Keatinge (1989)."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.ranges import require
from trendcore.results import Result
from trendcore.trends import Trend


def trend_factor(severity: Distribution, trend: Trend, retention: ArrayLike, width: ArrayLike) -> Floats:
    """A layer's mean after trend over its mean before.

    An infinite retention or width gives the limit as that grows without bound, which may be 0 or infinite.
    The factor is NaN in a layer that no claim reaches either before or after.

    Parameters
    ----------
    severity
        The distribution of ground-up size before trend.
    trend
        A `UniformTrend`, `PowerTrend`, `HybridTrend` or `RematchedTrend`.
    retention, width
        Where each layer starts and how much it covers, in money.

    Returns
    -------
    array
        A factor for each layer: 1.1 for a rise of 10%.

    Examples
    --------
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
        # At an infinite retention, or in a layer of infinite mean, the factor is the ratio of the two tails.
        factor = np.full(bottom.shape, np.power(trend.ultimate_factor, severity.tail_index))
        factor[near] = np.where(np.minimum(before, after) == np.inf, factor[near], np.exp(after - before))
    return factor[()]


@dataclass(frozen=True)
class Surface(Result):
    """Trend factors on a grid, with the limits that Keatinge prints along its edges.

    Attributes
    ----------
    retentions, widths
        The grid, in money.
    factors
        One row for each width, and one column for each retention.
    unlimited_width
        For each retention, the factor as the width grows without bound.
    unlimited_retention
        The factor as the retention grows without bound, at any width.
    """

    retentions: Floats
    widths: Floats
    factors: Floats
    unlimited_width: Floats
    unlimited_retention: float

    def to_frame(self) -> pl.DataFrame:
        """One row for each layer of the grid: `retention`, `width` and `factor`, which is null for NaN."""
        retention, width = np.meshgrid(self.retentions, self.widths)
        columns = {"retention": retention, "width": width, "factor": self.factors}
        return pl.DataFrame({name: values.ravel() for name, values in columns.items()}).fill_nan(None)


def layer_surface(severity: Distribution, trend: Trend, retentions: ArrayLike, widths: ArrayLike) -> Surface:
    """The trend factor of every combination of these retentions and widths.

    Parameters
    ----------
    severity
        The distribution of ground-up size before trend.
    trend
        A `UniformTrend`, `PowerTrend`, `HybridTrend` or `RematchedTrend`.
    retentions, widths
        Where the layers start and how much they cover, in money.

    Returns
    -------
    Surface
        The factors on the grid, and their limits along its edges.

    Examples
    --------
    >>> from trendcore import Pareto, UniformTrend
    >>> surface = layer_surface(Pareto(10_000, 2), UniformTrend(0.10), retentions=[0, 1e5], widths=[1e6])
    >>> surface.factors.round(2).tolist(), round(surface.unlimited_retention, 2)
    ([[1.1, 1.2]], 1.21)
    """
    require("retentions", retentions, at_least=0)
    require("widths", widths, above=0)
    across, up = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (retentions, widths))
    factors = trend_factor(severity, trend, np.append(across, np.inf), np.append(up, np.inf)[:, None])
    return Surface(across, up, factors[:-1, :-1], factors[-1, :-1], float(factors[-1, -1]))
