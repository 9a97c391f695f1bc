"""How long claims of each size take to settle, and so what share of them a file shows.

The lag follows an accelerated failure time model: ln lag is a median that rises with real size, plus a scatter
whose width and shape are free. Small claims show the whole pattern, and lend it to large claims whose later
settlements are still to come. The likelihood is conditional on a claim's size and on its having settled within
the file's dates, so it holds for a file of settled claims alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from trendcore.arrays import Floats
from trendcore.severity.counts import Counts

#: In standard deviations of ln size from the median: where the median lag, and the scatter, may bend.
_MEDIAN_KNOTS, _SCATTER_KNOTS = np.array([-0.7, 0.0, 0.7, 1.4, 2.1, 2.8]), np.array([0.0, 1.4])
#: The lags, in ln years, between which the claims of every size may settle at another pace. Past the last the
#: pace is the usual one again: if it could stay slow, any number of claims might be still to come.
_PACE_KNOTS = np.log([0.5, 1.0, 2.0, 3.5, 6.0])
#: The places of the coefficients. The first two runs are each a constant, a slope, and the bends.
MEDIAN = range(2 + len(_MEDIAN_KNOTS))
SCATTER = range(MEDIAN.stop, MEDIAN.stop + 2 + len(_SCATTER_KNOTS))
SKEW = SCATTER.stop
PACE = range(SKEW + 1, SKEW + len(_PACE_KNOTS))
COEFFICIENTS = PACE.stop
#: Beyond these standard deviations of ln size, a larger or smaller claim takes no longer.
_SIZE_RANGE = (-2.5, 4.5)
#: A bend is rounded over about this much on either side, so that the likelihood has a slope everywhere.
_ROUNDING = 0.25
#: Gauss-Legendre points and weights for averaging over the dates of loss within a year.
_POINTS, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(3))
#: The share of dates taken as slips or reopenings, so that one very late small claim can't bend the pattern.
_SLIPS = 2e-4
#: No size is taken as less likely than this to be in the file, which bounds what one claim can stand for.
_LEAST_SEEN = 1e-3
#: The standard error of a year's ln count of open claims beyond sampling: habits of closing files vary.
_OPEN_ERROR = 0.1


def _bend(beyond: Floats) -> Floats:
    bent: Floats = (beyond + np.sqrt(beyond * beyond + _ROUNDING**2)) / 2
    return bent


def lag_basis(standard_sizes: Floats) -> Floats:
    """The functions of size that the median lag and its scatter are made from, along a new last axis."""
    size = np.clip(standard_sizes, *_SIZE_RANGE)[..., None]
    one = np.ones(size.shape)
    median, scatter = (_bend(size - knots) - _bend(-knots) for knots in (_MEDIAN_KNOTS, _SCATTER_KNOTS))
    return np.concatenate([one, size, median, one, size, scatter], axis=-1)


def _median_and_scatter(coefficients: Floats, basis: Floats) -> Floats:
    """The median of ln lag and the ln of its scatter, along the last axis."""
    return np.add.reduceat(basis * coefficients[:, None, :SKEW], [MEDIAN.start, SCATTER.start], axis=-1)


def settled_by(
    coefficients: Floats, basis: Floats, spans: Floats, times: Floats, *, slopes: bool = False
) -> tuple[Floats, Floats]:
    """The share of claims settled by each time; and if asked, its slopes in the median, scatter, skew and paces.

    Each row has its own coefficients, span of losses and times. The result is by row, size and time.
    """
    median, log_scatter = np.moveaxis(_median_and_scatter(coefficients, basis), -1, 0)[..., None, None]
    scatter = np.exp(np.clip(log_scatter, -3, 2))
    skew = np.tanh(coefficients[:, SKEW])[:, None, None, None]
    start, length = spans[:, :1], np.diff(spans)
    elapsed = np.clip(times - start, 0, length)
    log_lags = np.log(np.maximum((times - start)[..., None] - elapsed[..., None] * (_POINTS + 0.5), 1e-6))
    weights = ((elapsed / length)[..., None] * _WEIGHTS)[:, None]
    stages = -np.diff(_bend(log_lags[..., None] - _PACE_KNOTS)) - np.diff(_PACE_KNOTS) * (
        _PACE_KNOTS[1:] <= 0
    )
    paces = np.exp(np.clip(coefficients[:, None, None, PACE.start :], -3, 3))
    clock = log_lags + (stages * (paces - 1)).sum(axis=-1)
    error = (clock[:, None] - median) / scatter
    root = np.sqrt(1 + error * error)
    probit = error + skew * (root - 1)
    shares = (scipy.special.ndtr(probit) * weights).sum(axis=-1)
    if not slopes:
        return shares, np.zeros(0)
    density = np.exp(-probit * probit / 2) * (weights / np.sqrt(2 * np.pi))
    along = density * (1 + skew * error / root)
    parts = (-along / scatter, -along * error, density * (root - 1) * (1 - skew * skew))
    of_paces = ((along / scatter).swapaxes(1, 2) @ (stages * paces)).swapaxes(1, 2)
    return shares, np.concatenate(
        [np.stack([part.sum(axis=-1) for part in parts], axis=-1), of_paces], axis=-1
    )


_PART_OF_COEFFICIENT = np.repeat(
    np.arange(3 + len(PACE)), [len(MEDIAN), len(SCATTER), *[1] * (1 + len(PACE))]
)


@dataclass(frozen=True)
class LagDispersions:
    """Variances as multiples of sampling's."""

    #: Of the settlements by year, period and size.
    cells: float = 1.0
    #: Of their totals by year and period. A department's busy and slack years move every size together.
    totals: float = 1.0
    open_claims: float = 1.0


@dataclass(frozen=True)
class LagLikelihood:
    """The likelihood of the dates of settlement and of the counts of open claims, by year.

    Scores and information are for the effects of time on size, then the lag's coefficients, then two logarithms.
    One is the ratio of open claims to those expected: a file lacks the claims not yet reported, and holds some
    that will close without payment. The other is the number of claims, for each settled one, that will never
    be shown as settled.
    """

    log_likelihood: float
    score: Floats
    information: Floats
    #: By year and band, the share of claims that the file shows as settled, and the slopes of its logarithm.
    seen: Floats
    seen_slopes: Floats
    #: Pearson's statistics over their degrees of freedom, or 1 if that is more.
    misfit: LagDispersions

    @classmethod
    def at(
        cls,
        coefficients: Floats,
        sizes: Floats,
        size_slopes: Floats,
        counts: Counts,
        by_period: Floats,
        dispersions: LagDispersions,
    ) -> LagLikelihood:
        """`coefficients` are the lag's and the open claims', by year.

        `sizes` are real, in standard deviations, by year and band; `size_slopes` are theirs in each effect.
        """
        basis, step = lag_basis(sizes), 1e-4
        shares, parts = settled_by(
            coefficients[:, :COEFFICIENTS], basis, counts.spans, counts.periods, slopes=True
        )
        steepness = _median_and_scatter(coefficients, lag_basis(sizes + step) - basis) / step
        in_size = (parts[..., :2] * steepness[:, :, None]).sum(axis=-1, keepdims=True)
        own = parts[..., _PART_OF_COEFFICIENT]
        own[..., :SKEW] *= basis[:, :, None]
        slopes = np.concatenate([in_size * size_slopes[:, :, None], own], axis=-1)
        seen = np.maximum(shares[..., -1] - shares[..., 0], 0) + _LEAST_SEEN
        seen_slopes = (slopes[:, :, -1] - slopes[:, :, 0]) / seen[..., None]

        years, count = len(seen), slopes.shape[-1]
        score, information = np.zeros((years, count + 2)), np.zeros((years, count + 2, count + 2))
        possible = (np.diff(counts.periods) > 0)[:, None, :]
        within = np.maximum(np.diff(shares), 0) + _SLIPS * possible + 1e-12
        total = within.sum(axis=-1, keepdims=True)
        chances = within / total
        design = np.diff(slopes, axis=2) / within[..., None]
        design -= (slopes[:, :, -1:] - slopes[:, :, :1]) / total[..., None]
        expected = by_period.sum(axis=-1, keepdims=True) * chances
        observed_totals, expected_totals = by_period.sum(axis=1), expected.sum(axis=1) + 1e-12
        total_chances = expected_totals / expected_totals.sum(axis=1, keepdims=True)
        total_design = np.einsum("ybp,ybpc->ypc", expected, design) / expected_totals[..., None]
        # The cells' likelihood holds the totals' too, so the totals' own weight is the difference.
        tables = (
            (by_period, expected, chances, design, 1 / dispersions.cells),
            (
                observed_totals,
                expected_totals,
                total_chances,
                total_design,
                1 / dispersions.totals - 1 / dispersions.cells,
            ),
        )
        value, misfits = 0.0, []
        for observed, mean, chance, rows, weight in tables:
            rows = rows.reshape(years, -1, count)
            value += weight * float((observed * np.log(chance)).sum())
            score[:, :count] += weight * (observed.reshape(years, 1, -1) @ rows)[:, 0]
            information[:, :count, :count] += weight * (rows.mT * mean.reshape(years, 1, -1)) @ rows
            variance = mean * (1 - chance)
            freedom = max((variance / (variance + 1)).sum(), 1.0)
            misfits.append(max(float(((observed - mean) ** 2 / (variance + 1)).sum() / freedom), 1.0))

        open_misfit = 1.0
        if (open_claims := counts.open_claims).sum() >= 1:
            # Each settled claim stands for so many of its size that are still to settle.
            to_come = counts.settled * (1 - shares[..., -1]) / seen
            moves = -slopes[:, :, -1] * (counts.settled / seen)[..., None] - to_come[..., None] * seen_slopes
            settled = counts.settled.sum(axis=1)
            ratio, undated = np.exp(np.clip(coefficients[:, COEFFICIENTS:].T, -20, 20))
            parts = np.column_stack([to_come.sum(axis=1) * ratio, settled * undated])
            predicted = parts.sum(axis=1) + 1
            row = np.hstack([moves.sum(axis=1) * ratio[:, None], parts]) / predicted[:, None]
            miss = np.log((open_claims + 1) / predicted)
            precision = (settled > 0) / (1 / (open_claims + 1) + 2 / (settled + 1) + _OPEN_ERROR**2)
            open_misfit = max(float(precision @ miss**2) / max(int(np.count_nonzero(precision)) - 2, 1), 1.0)
            precision = precision / dispersions.open_claims
            value -= float(precision @ miss**2) / 2
            score += row * (precision * miss)[:, None]
            information += row[:, :, None] * row[:, None, :] * precision[:, None, None]
        misfit = LagDispersions(misfits[0], max(misfits), open_misfit)
        return cls(value, score, information, seen, seen_slopes, misfit)
