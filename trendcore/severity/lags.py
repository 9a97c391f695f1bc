"""How long claims of each size take to settle, and so what share of them a file shows.

The lag follows an accelerated failure time model: ln lag is a median that rises with real size, plus a scatter
whose width and shape are free. Small claims show the whole pattern, and lend it to large claims whose later
settlements are still to come. The clock may also change its pace on a date, for all the claims then open.
"""

from __future__ import annotations

import numpy as np
import scipy

from trendcore.arrays import Floats

#: In standard deviations of ln size from the median: where the median lag, and the scatter, may bend.
_MEDIAN_KNOTS, _SCATTER_KNOTS = np.array([-0.7, 0.0, 0.7, 1.4, 2.1, 2.8]), np.array([0.0, 1.4])
#: The lags, in ln years, between which the claims of every size may settle at another pace. Past the last the
#: pace is the usual one again: if it could stay slow, any number of claims might be still to come.
_PACE_KNOTS = np.log([0.5, 1.0, 2.0, 3.5, 6.0])
#: The years before the cut at which all open claims, whatever their age, may start to settle at another pace.
CHANGES_BEFORE_CUT = np.arange(1.0, 7.0)
#: Large claims may change pace alone, as lawsuits do in a court's backlog. These are the standard deviations of ln
#: size at which each of two such changes has half its effect, and the scale over which it phases in.
_LARGE_FROM, _LARGE_SCALE = np.array([0.7, 1.7]), 0.3
#: The places of the coefficients. The first two runs are each a constant, a slope, and the bends.
MEDIAN = range(2 + len(_MEDIAN_KNOTS))
SCATTER = range(MEDIAN.stop, MEDIAN.stop + 2 + len(_SCATTER_KNOTS))
SKEW = SCATTER.stop
PACE = range(SKEW + 1, SKEW + len(_PACE_KNOTS))
#: The changes of ln pace at `CHANGES_BEFORE_CUT`: for all claims, and then more for each class of large ones.
CALENDAR = range(PACE.stop, PACE.stop + len(CHANGES_BEFORE_CUT))
LARGE_CALENDAR = range(CALENDAR.stop, CALENDAR.stop + len(_LARGE_FROM) * len(CHANGES_BEFORE_CUT))
COEFFICIENTS = LARGE_CALENDAR.stop
#: Beyond these standard deviations of ln size, a larger or smaller claim takes no longer.
_SIZE_RANGE = (-2.5, 4.5)
#: A bend is rounded over about this much on either side, so that the likelihood has a slope everywhere.
_ROUNDING = 0.25
#: Gauss-Legendre points and weights for averaging over the dates of loss within a year.
_POINTS, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(3))


def _bend(beyond: Floats) -> Floats:
    bent: Floats = (beyond + np.sqrt(beyond * beyond + _ROUNDING**2)) / 2
    return bent


def lag_basis(standard_sizes: Floats) -> Floats:
    """The functions of size behind the median lag, its scatter and its changes of pace, along a new last axis."""
    size = np.clip(standard_sizes, *_SIZE_RANGE)[..., None]
    one = np.ones(size.shape)
    median, scatter = (_bend(size - knots) - _bend(-knots) for knots in (_MEDIAN_KNOTS, _SCATTER_KNOTS))
    large = scipy.special.expit((size - _LARGE_FROM) / _LARGE_SCALE)
    return np.concatenate([one, size, median, one, size, scatter, one, large], axis=-1)


def _median_and_scatter(coefficients: Floats, basis: Floats) -> Floats:
    """The median of ln lag and the ln of its scatter, along the last axis."""
    return np.add.reduceat(
        basis[..., :SKEW] * coefficients[:, None, :SKEW], [MEDIAN.start, SCATTER.start], axis=-1
    )


def pace_changes(coefficients: Floats) -> Floats:
    """The changes of ln pace, by row, class of claims (all, then the large ones) and date."""
    return coefficients[:, CALENDAR.start : COEFFICIENTS].reshape(len(coefficients), -1, len(CALENDAR))


def settled_by(
    coefficients: Floats, basis: Floats, spans: Floats, times: Floats, cut: float, *, slopes: bool = False
) -> tuple[Floats, Floats]:
    """The share of claims settled by each time; and if asked, its slopes in the median, scatter, skew and paces.

    Each row has its own coefficients, span of losses and times. The result is by row, size and time.
    """
    median, log_scatter = np.moveaxis(_median_and_scatter(coefficients, basis), -1, 0)[..., None, None]
    scatter = np.exp(np.clip(log_scatter, -3, 2))
    skew = np.tanh(coefficients[:, SKEW])[:, None, None, None]
    start, length = spans[:, :1], np.diff(spans)
    elapsed = np.clip(times - start, 0, length)
    lags = np.maximum((times - start)[..., None] - elapsed[..., None] * (_POINTS + 0.5), 1e-6)
    log_lags = np.log(lags)
    weights = ((elapsed / length)[..., None] * _WEIGHTS)[:, None]
    stages = -np.diff(_bend(log_lags[..., None] - _PACE_KNOTS)) - np.diff(_PACE_KNOTS) * (
        _PACE_KNOTS[1:] <= 0
    )
    paces = np.exp(np.clip(coefficients[:, None, None, PACE], -3, 3))
    # A change of pace acts on the share of the lag that lies after it.
    after = np.clip((times[..., None] - cut + CHANGES_BEFORE_CUT)[:, :, None] / lags[..., None], 0, 1)
    changes = basis[..., SKEW:] @ pace_changes(coefficients)
    clock = log_lags + (stages * (paces - 1)).sum(axis=-1)
    error = (clock[:, None] + (after @ changes[:, None].mT).transpose(0, 3, 1, 2) - median) / scatter
    root = np.sqrt(1 + error * error)
    probit = error + skew * (root - 1)
    shares = (scipy.special.ndtr(probit) * weights).sum(axis=-1)
    if not slopes:
        return shares, np.zeros(0)
    density = np.exp(-probit * probit / 2) * (weights / np.sqrt(2 * np.pi))
    along = density * (1 + skew * error / root)
    parts = (-along / scatter, -along * error, density * (root - 1) * (1 - skew * skew))
    of_paces = ((along / scatter).swapaxes(1, 2) @ np.concatenate([stages * paces, after], axis=-1)).swapaxes(
        1, 2
    )
    return shares, np.concatenate(
        [np.stack([part.sum(axis=-1) for part in parts], axis=-1), of_paces], axis=-1
    )


#: For each coefficient, its place among the slopes of `settled_by`.
_PART_OF_COEFFICIENT = np.concatenate(
    [
        [0] * len(MEDIAN),
        [1] * len(SCATTER),
        np.array([SKEW, *PACE, *[*CALENDAR] * (1 + len(_LARGE_FROM))]) - SKEW + 2,
    ]
)


def settled_with_slopes(
    coefficients: Floats, sizes: Floats, size_slopes: Floats, spans: Floats, times: Floats, cut: float
) -> tuple[Floats, Floats]:
    """`settled_by` at real `sizes`, and its slopes in the effects of time on size and then in the coefficients."""
    basis, step = lag_basis(sizes), 1e-4
    shares, parts = settled_by(coefficients, basis, spans, times, cut, slopes=True)
    rise, own = (lag_basis(sizes + step) - basis) / step, parts[..., _PART_OF_COEFFICIENT]
    in_size = (parts[..., :2] * _median_and_scatter(coefficients, rise)[:, :, None]).sum(
        axis=-1, keepdims=True
    )
    in_size += parts[..., -len(CALENDAR) :] @ (rise[..., SKEW:] @ pace_changes(coefficients))[..., None]
    own[..., :SKEW] *= basis[:, :, None, :SKEW]
    own[..., CALENDAR.start :] *= np.repeat(basis[:, :, None, SKEW:], len(CALENDAR), axis=-1)
    return shares, np.concatenate([in_size * size_slopes[:, :, None], own], axis=-1)
