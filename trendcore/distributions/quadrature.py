"""Layers of a smooth distribution, as integrals of its survival function.

Closed forms are differences of limited moments. They cancel to noise in a thin or remote layer, and divide
by zero where a Pareto's shape equals the order. Gauss-Legendre panels in ln x do neither, for any family.
"""

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions.distribution import Distribution

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2

#: A panel ends wherever ln S has fallen by one of these from the retention: finely at first, to catch a
#: sharp knee at any scale, and far enough that a steep tail has nothing left.
_FALLS = np.concatenate([4.0 ** np.arange(-19, 1), np.arange(3.0, 52.0, 3.0)])
#: A panel also spans no more than this in ln x^order.
_LONGEST_PANEL = 1.5
#: What lies this far below the rest, in logarithms, is beneath a float's precision.
_NEGLIGIBLE = 36.0
#: This far above the retention, in ln x, a power tail is a pure power.
_HORIZON = 700.0
#: A tail whose slope in logarithms is this near its limit, relatively, is a pure power.
_PURE_POWER = 1e-13
#: Layers worked out at once; more if they share few retentions, since the panels then take little memory.
_BATCH, _SHARED_BATCH = 4_096, 20_480


def log_layer(severity: Distribution, retention: Floats, width: Floats, order: float) -> Floats:
    """ln ∫ order · x^(order − 1) · S(x) dx over each layer."""
    result = np.full(width.shape, np.inf)
    unlimited = np.isinf(width)
    converges = unlimited & (order < severity.tail_index)
    for part in (~unlimited, converges):
        indices = np.flatnonzero(part)
        indices = indices[np.argsort(retention[indices], kind="stable")]
        size = _SHARED_BATCH if np.count_nonzero(np.diff(retention[indices])) < _BATCH else _BATCH
        for first in range(0, len(indices), size):
            batch = indices[first : first + size]
            result[batch] = _layers(severity, retention[batch], width[batch], order)
    return result


def _layers(severity: Distribution, retention: Floats, width: Floats, order: float) -> Floats:
    bottoms, row = np.unique(retention, return_inverse=True)
    start = np.log(bottoms)
    span = np.log1p(width / retention)
    outside = np.full(width.shape, -np.inf)
    if bottoms[0] == 0:
        ground_up = row == 0
        log_top = np.log(width[ground_up])
        start[0] = _lowest_log_size(severity, log_top.min(), order)
        span[ground_up] = np.maximum(log_top - start[0], 0.0)
        outside[ground_up] = order * np.minimum(log_top, start[0])
    if np.isinf(width[0]):
        span = _span_to_integrate(severity, start, order)[row]
        end = start[row] + span
        power_tail = order * end + severity.log_survival(end) + np.log(order / (severity.tail_index - order))
        outside = np.logaddexp(outside, power_tail)
    total: Floats = np.logaddexp(outside, _panels(severity, start, row, span, order))
    return total


def _lowest_log_size(severity: Distribution, lowest_log_top: float, order: float) -> float:
    """A log size below which S may be taken as 1."""
    first_claim, median = severity.log_size(np.array([-_FALLS[0], np.log(0.5)]))
    return float(max(first_claim, min(lowest_log_top, median) - _NEGLIGIBLE / order))


def _span_to_integrate(severity: Distribution, start: Floats, order: float) -> Floats:
    """How far above each start an unlimited layer must be integrated, in ln x."""
    falls = 50.0 * 2.0 ** np.arange(12)
    spans = severity.log_size(severity.log_survival(start)[:, None] - falls) - start[:, None]
    log_integrand = order * spans - falls
    negligible = log_integrand < np.maximum(np.maximum.accumulate(log_integrand, axis=1), 0.0) - _NEGLIGIBLE
    # Once the tail is a pure power, the rest of it has a closed form.
    negligible[:, :-1] |= np.abs(np.diff(spans) * severity.tail_index / np.diff(falls) - 1) < _PURE_POWER
    negligible[:, -1] = True
    reach: Floats = spans[np.arange(len(start)), negligible.argmax(axis=1)]
    return np.clip(reach, 0.0, _HORIZON if np.isfinite(severity.tail_index) else 100 * _HORIZON)


def _panels(severity: Distribution, start: Floats, row: np.ndarray, span: Floats, order: float) -> Floats:
    """The log integral over `span`, in ln x, from `start[row]`. Layers with one start share their panels."""
    longest = np.zeros(len(start))
    np.maximum.at(longest, row, span)
    count = int(np.ceil(longest.max() * max(order, 1.0) / _LONGEST_PANEL)) + 1
    even = longest[:, None] * (np.arange(count + 1) / count)
    at_falls = severity.log_size(severity.log_survival(start)[:, None] - _FALLS) - start[:, None]
    edges = np.sort(np.hstack([even, np.fmin(np.fmax(at_falls, 0.0), longest[:, None])]), axis=1)

    def log_integrand(origin: Floats, left: Floats, length: Floats) -> Floats:
        log_size = (origin + left)[..., None] + length[..., None] * _NODES
        return order * log_size + severity.log_survival(log_size)

    lengths = np.diff(edges, axis=1)
    log_values = log_integrand(start[:, None], edges[:, :-1], lengths)
    peak = np.nan_to_num(log_values.max(axis=(1, 2)), neginf=0.0)
    whole = np.zeros(edges.shape)
    np.cumsum(lengths * (np.exp(log_values - peak[:, None, None]) @ _WEIGHTS), axis=1, out=whole[:, 1:])

    panel = (edges[row, 1:] < span[:, None]).sum(axis=1)
    left = edges[row, panel]
    last = (span - left) * (np.exp(log_integrand(start[row], left, span - left) - peak[row, None]) @ _WEIGHTS)
    result: Floats = peak[row] + np.log(order * (whole[row, panel] + last))
    return result
