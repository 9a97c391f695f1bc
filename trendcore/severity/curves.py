"""A curve of size of loss known at a grid of sizes, alone and with the draws that measure its uncertainty."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.ranges import require
from trendcore.results import Result

#: The tail falls at least this fast in ln size, so that every quantile exists.
_LEAST_TAIL_INDEX = 1e-3
#: Logarithms of survival are kept above this, so that their differences are numbers.
LEAST_LOG_SURVIVAL = -600.0


def _log_survival(nodes: Floats, values: Floats, log_sizes: Floats) -> Floats:
    """Rows of ln survival at `nodes`, read at other ln sizes: straight between them and beyond the last."""
    log_sizes = np.minimum(np.maximum(log_sizes, nodes[0]), 1e300)
    below = np.minimum(np.searchsorted(nodes, log_sizes, side="right"), len(nodes) - 1) - 1
    slopes = (values[..., 1:] - values[..., :-1]) / (nodes[1:] - nodes[:-1])
    slopes[..., -1] = np.minimum(slopes[..., -1], -_LEAST_TAIL_INDEX)
    found: Floats = slopes.take(below, axis=-1)
    found *= log_sizes - nodes[below]
    found += values.take(below, axis=-1)
    return found


def _strips(nodes: Floats, widths: Floats, values: Floats, slopes: Floats, order: float) -> Floats:
    """The integral of order·x^(order − 1)·S(x) across strips of ln size in which ln S is straight."""
    strips: Floats = (
        order * np.exp(order * nodes + values) * widths * scipy.special.exprel((order + slopes) * widths)
    )
    return strips


@dataclass(frozen=True, eq=False, repr=False)
class PiecewisePareto(Distribution):
    """A distribution whose ln survival is straight in ln size between nodes, and goes on so past the last.

    No claim is smaller than the first node.

    >>> curve = PiecewisePareto(np.log([100.0, 1_000.0]), np.log([1.0, 0.01]))
    >>> round(curve.tail_index, 9), round(float(curve.limited_moment(np.inf)), 6)
    (2.0, 200.0)
    """

    log_sizes: Floats
    log_survivals: Floats

    def __repr__(self) -> str:
        return f"PiecewisePareto(median={float(self.quantile(0.5)):.6g}, tail_index={self.tail_index:.3g})"

    @cached_property
    def _slopes(self) -> Floats:
        slopes = np.diff(self.log_survivals) / np.diff(self.log_sizes)
        return np.append(slopes[:-1], min(slopes[-1], -_LEAST_TAIL_INDEX))

    @property
    def tail_index(self) -> float:
        return -float(self._slopes[-1])

    def log_survival(self, log_size: Floats) -> Floats:
        return np.asarray(_log_survival(self.log_sizes, self.log_survivals, np.asarray(log_size)))

    def log_size(self, log_survival: Floats) -> Floats:
        beyond = np.maximum(self.log_survivals[-1] - log_survival, 0) / self.tail_index
        sizes: Floats = np.interp(-log_survival, -self.log_survivals, self.log_sizes) + beyond
        return sizes

    def log_layer(self, retention: Floats, width: Floats, order: float) -> Floats:
        starts, least = self.log_sizes[:-1], np.exp(self.log_sizes[0])
        ends = np.append(self.log_sizes[1:-1], np.inf)
        bottom = np.maximum(retention, least)
        certain = np.minimum(bottom, retention + width) ** order - retention**order
        # The height comes from the ratio of top to bottom, since their difference is noise in a thin layer.
        height = np.log1p(np.maximum(width - (bottom - retention), 0) / bottom)[:, None]
        start = np.maximum(np.log(bottom)[:, None], starts)
        widths = np.maximum(np.minimum(height - (start - np.log(bottom)[:, None]), ends - start), 0)
        values = self.log_survivals[:-1] + self._slopes * np.minimum(start - starts, ends - starts)
        endless = np.isinf(widths)
        strips = _strips(start, np.where(endless, 0.0, widths), values, self._slopes, order)
        tail = order * np.exp(order * start + values) / max(self.tail_index - order, 0.0)
        return np.asarray(np.log(certain + np.where(endless, tail, strips).sum(axis=1)))


@dataclass(frozen=True, eq=False)
class CurveDraws(Result):
    """A curve of size of loss, and draws of it from its posterior.

    Draws from the same model are aligned: the same row is the same draw of the parameters.
    """

    log_sizes: Floats
    #: A row for the central curve, then one for each draw.
    log_survivals: Floats

    @classmethod
    def from_survivals(cls, log_sizes: Floats, survivals: Floats) -> CurveDraws:
        """From rows that are in proportion to the survival at each ln size."""
        tiny = np.exp(LEAST_LOG_SURVIVAL)
        logs = np.log(np.maximum(survivals, tiny))
        return cls(log_sizes, logs - logs[:, :1])

    @cached_property
    def central(self) -> Distribution:
        """The curve at the posterior mean of the parameters. It doesn't depend on the seed."""
        return PiecewisePareto(self.log_sizes, self.log_survivals[0].copy())

    def survivals(self, sizes: ArrayLike) -> Floats:
        """The share of claims above each size: a row for the central curve, then one for each draw."""
        require("sizes", sizes, at_least=0)
        log_sizes = np.log(np.maximum(np.atleast_1d(np.asarray(sizes, dtype=float)), 1e-300))
        return np.exp(_log_survival(self.log_sizes, self.log_survivals, log_sizes))

    def limited_moments(self, limits: ArrayLike, order: int = 1) -> Floats:
        """E[min(X, limit)^order] at each finite limit: a row for the central curve, then one for each draw."""
        require("limits", limits, at_least=0)
        caps, nodes = np.atleast_1d(np.asarray(limits, dtype=float)), self.log_sizes
        log_caps = np.maximum(np.log(np.maximum(caps, 1e-300)), nodes[0])
        below = np.minimum(np.searchsorted(nodes, log_caps, side="right"), len(nodes) - 1) - 1
        used = below.max(initial=0) + 1
        values, widths = self.log_survivals[:, :used], np.diff(nodes)[:used]
        slopes = np.diff(self.log_survivals[:, : used + 1]) / widths
        whole = _strips(nodes[:used], widths, values, slopes, order)
        part = _strips(nodes[below], log_caps - nodes[below], values[:, below], slopes[:, below], order)
        moments: Floats = (np.cumsum(whole, axis=1) - whole)[:, below] + part
        return np.asarray(moments + np.minimum(caps, np.exp(nodes[0])) ** order)

    def above(self, point: float) -> CurveDraws:
        """The curves of the claims that exceed `point`."""
        if point <= np.exp(self.log_sizes[0]):
            return self
        start = np.log(point)
        nodes = np.concatenate([[start], self.log_sizes[self.log_sizes > start + 1e-6]])
        nodes = nodes if len(nodes) > 1 else np.array([start, start + 1])
        logs = _log_survival(self.log_sizes, self.log_survivals, nodes)
        return CurveDraws(nodes, logs - logs[:, :1])
