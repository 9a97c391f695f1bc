"""The likelihood of the dates of settlement, and of the counts of open claims.

It is conditional on a claim's size and on its having settled within the file's dates, so it holds for a file of
settled claims alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.severity.counts import Counts
from trendcore.severity.lags import COEFFICIENTS, settled_with_slopes

#: The share of dates taken as slips or reopenings, so that one very late small claim can't bend the pattern.
_SLIPS = 2e-4
#: No size is taken as less likely than this to be in the file, which bounds what one claim can stand for.
_LEAST_SEEN = 1e-3
#: The standard error of a year's ln count of open claims beyond sampling: habits of closing files vary.
_OPEN_ERROR = 0.1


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
        shares, slopes = settled_with_slopes(
            coefficients[:, :COEFFICIENTS], sizes, size_slopes, counts.spans, counts.periods, counts.cut
        )
        seen = np.maximum(shares[..., -1] - shares[..., 0], 0) + _LEAST_SEEN
        seen_slopes = (slopes[:, :, -1] - slopes[:, :, 0]) / seen[..., None]

        years, count = len(seen), slopes.shape[-1]
        score, information = np.zeros((years, count + 2)), np.zeros((years, count + 2, count + 2))
        possible = (np.diff(counts.periods) > 0)[:, None, :]
        within = np.maximum(np.diff(shares), 0) + _SLIPS * possible + 1e-12
        total = within.sum(axis=-1, keepdims=True)
        chances = within / total
        design = np.diff(slopes, axis=2)
        design /= within[..., None]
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
