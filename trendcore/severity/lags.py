"""How long claims of each size take to settle, and so what share of them a file shows.

The lag follows an accelerated failure time model: ln lag is a median that rises with real size, plus a scatter
whose width and skew are free. Small claims show the whole pattern, and lend it to large claims whose later
settlements are still to come. The likelihood is conditional on a claim's size and on its having settled within
the file's dates, so it holds for a file of settled claims alone (Lagakos and others, 1988).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from trendcore.arrays import Floats
from trendcore.severity.bands import band_middles
from trendcore.severity.counts import Counts
from trendcore.severity.shape import Shape

#: In standard deviations of ln size from the median: where the median lag, and the scatter, may bend.
_MEDIAN_KNOTS, _SCATTER_KNOTS = np.array([-0.7, 0.0, 0.7, 1.4, 2.1, 2.8]), np.array([0.0, 1.4])
#: The places of the coefficients. Each run is a constant, a slope, and the bends.
MEDIAN = range(2 + len(_MEDIAN_KNOTS))
SCATTER = range(MEDIAN.stop, MEDIAN.stop + 2 + len(_SCATTER_KNOTS))
SKEW = SCATTER.stop
COEFFICIENTS = SKEW + 1
#: Beyond these standard deviations of ln size, a larger or smaller claim takes no longer.
_SIZE_RANGE = (-2.5, 4.5)
#: Gauss-Legendre points and weights for averaging over the dates of loss within a year.
_POINTS, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(3))
#: The share of dates taken as slips or reopenings, so that one very late small claim can't bend the pattern.
_SLIPS = 2e-4
#: No size is taken as less likely than this to be in the file, which bounds what one claim can stand for.
LEAST_SEEN = 1e-3
#: The standard error of a year's ln count of open claims beyond sampling: habits of closing files vary.
_OPEN_ERROR = 0.1


def lag_basis(real_sizes: Floats, shape: Shape) -> Floats:
    """The functions of real size that the median lag and its scatter are made from, along a new last axis."""
    size = np.clip(real_sizes / shape.spread, *_SIZE_RANGE)[..., None]
    one = np.ones(size.shape)
    median, scatter = (np.maximum(size - knots, 0) for knots in (_MEDIAN_KNOTS, _SCATTER_KNOTS))
    return np.concatenate([one, size, median, one, size, scatter, one], axis=-1)


def settled_by(
    coefficients: Floats, basis: Floats, spans: Floats, times: Floats, *, slopes: bool = False
) -> tuple[Floats, Floats]:
    """The share of claims settled by each time, and if asked its slopes in the median, scatter and skew.

    Each row has its own coefficients, span of losses and times. The result is by row, size and time.
    """
    terms = basis * coefficients[:, None, :]
    median = terms[..., : MEDIAN.stop].sum(axis=-1)[..., None, None]
    scatter = np.exp(np.clip(terms[..., SCATTER.start : SKEW].sum(axis=-1), -3, 2))[..., None, None]
    skew = np.tanh(coefficients[:, SKEW])[:, None, None, None]
    start, length = spans[:, :1], np.diff(spans)
    elapsed = np.clip(times - start, 0, length)
    lags = (times - start)[..., None] - elapsed[..., None] * (_POINTS + 0.5)
    weights = ((elapsed / length)[..., None] * _WEIGHTS)[:, None]
    error = (np.log(np.maximum(lags, 1e-6))[:, None] - median) / scatter
    root = np.sqrt(1 + error * error)
    probit = error + skew * (root - 1)
    shares = (scipy.special.ndtr(probit) * weights).sum(axis=-1)
    if not slopes:
        return shares, np.zeros(0)
    density = np.exp(-probit * probit / 2) * (weights / np.sqrt(2 * np.pi))
    along = density * (1 + skew * error / root)
    parts = (-along / scatter, -along * error, density * (root - 1) * (1 - skew * skew))
    return shares, np.stack([part.sum(axis=-1) for part in parts], axis=-1)


_PART_OF_COEFFICIENT = np.repeat([0, 1, 2], [len(MEDIAN), len(SCATTER), 1])


@dataclass(frozen=True)
class LagLikelihood:
    """The likelihood of the dates of settlement and of the counts of open claims, by year.

    Scores and information are for the lag's coefficients, then for the ln ratio of open claims to those
    expected: a file lacks the claims not yet reported, and holds some that will close without payment.
    """

    log_likelihood: float
    score: Floats
    information: Floats
    #: By year and band, the share of claims that the file shows as settled, and the slopes of its logarithm.
    seen: Floats
    seen_slopes: Floats
    #: Pearson's statistic over its degrees of freedom, for the dates and for the open claims.
    misfit: tuple[float, float]

    @classmethod
    def at(
        cls, coefficients: Floats, counts: Counts, basis: Floats, dispersions: tuple[float, float]
    ) -> LagLikelihood:
        """`coefficients` has a row for each year, and `basis` is by year and band."""
        shares, slopes = settled_by(coefficients[:, :-1], basis, counts.spans, counts.periods, slopes=True)
        slopes = slopes[..., _PART_OF_COEFFICIENT] * basis[:, :, None, :]
        seen = np.maximum(shares[..., -1] - shares[..., 0], 0) + LEAST_SEEN
        seen_slopes = (slopes[:, :, -1] - slopes[:, :, 0]) / seen[..., None]

        possible = (np.diff(counts.periods) > 0)[:, None, :]
        within = np.maximum(np.diff(shares), 0) + _SLIPS * possible + 1e-12
        total = within.sum(axis=-1, keepdims=True)
        chances = within / total
        design = np.diff(slopes, axis=2) / within[..., None]
        design -= (slopes[:, :, -1:] - slopes[:, :, :1]) / total[..., None]
        observed = counts.by_period
        expected = observed.sum(axis=-1, keepdims=True) * chances
        design = design.reshape(len(seen), -1, COEFFICIENTS)
        score, information = np.zeros(coefficients.shape), np.zeros((*coefficients.shape, COEFFICIENTS + 1))
        score[:, :-1] = (observed.reshape(len(seen), 1, -1) @ design)[:, 0] / dispersions[0]
        information[:, :-1, :-1] = (design.mT * expected.reshape(len(seen), 1, -1)) @ design / dispersions[0]
        value = float((observed * np.log(chances)).sum()) / dispersions[0]
        variance = expected * (1 - chances)
        freedom = (variance / (variance + 1)).sum()
        dates_misfit = ((observed - expected) ** 2 / (variance + 1)).sum() / max(freedom, 1)

        open_misfit = 1.0
        if (open_claims := counts.open_claims).sum() >= 1:
            # Each settled claim stands for so many of its size that are still to settle.
            to_come = counts.settled * (1 - shares[..., -1]) / seen
            moves = -slopes[:, :, -1] * (counts.settled / seen)[..., None] - to_come[..., None] * seen_slopes
            ratio = np.exp(np.clip(coefficients[:, -1], -20, 20))
            predicted = to_come.sum(axis=1) * ratio + 1
            row = np.column_stack([moves.sum(axis=1), to_come.sum(axis=1)]) * (ratio / predicted)[:, None]
            miss = np.log((open_claims + 1) / predicted)
            settled = counts.settled.sum(axis=1)
            precision = (settled > 0) / (1 / (open_claims + 1) + 2 / (settled + 1) + _OPEN_ERROR**2)
            open_misfit = float(precision @ miss**2) / max(int(np.count_nonzero(precision)) - 2, 1)
            precision = precision / dispersions[1]
            value -= float(precision @ miss**2) / 2
            score += row * (precision * miss)[:, None]
            information += row[:, :, None] * row[:, None, :] * precision[:, None, None]
        return cls(value, score, information, seen, seen_slopes, (float(dates_misfit), open_misfit))


def band_lag_basis(counts: Counts, shape: Shape, trend: float) -> Floats:
    """`lag_basis` by year and band, with sizes deflated at a steady `trend` of ln size."""
    elapsed = counts.times - counts.times.mean()
    return lag_basis(band_middles(counts.edges) - shape.centre - trend * elapsed[:, None], shape)
