"""Batches: many claims of one year that share a size, as those of one event or one class settlement do.

A batch is one draw of a size, however many claims it has. Counted in full, one that falls among the largest
claims would set the tail for every year, and pass for a trend. So the fit counts each batch once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from trendcore.arrays import Floats

#: A band holds a batch if its claims are this many standard errors above the number expected. Chance alone does
#: that in about one book in a hundred.
_STANDARD_ERRORS = 4.0
#: They must also be this many times that number, or in a very large book any slight misfit would be a batch.
_LEAST_RATIO = 1.3
#: A ratio of claims to those expected leans toward 1 by this many claims, which steadies it in the tail.
_STEADYING = 2.0


@dataclass(frozen=True)
class RiskTable:
    """By row and band, the settled claims at risk and those that end there."""

    at_risk: Floats
    events: Floats

    def expected(self, chances: Floats) -> Floats:
        """The claims that would end in each band, had as many as `chances` say ended in those below it."""
        expected, passing = np.zeros(self.events.shape), np.zeros(len(self.events))
        survivors = np.zeros(len(self.events))
        for band in range(chances.shape[1]):
            present = self.at_risk[:, band]
            # Claims join at their deductibles, and leave at their limits.
            staying = np.divide(present, survivors, out=np.ones(len(present)), where=survivors > present)
            passing = passing * staying + np.maximum(present - survivors, 0)
            expected[:, band] = passing * chances[:, band]
            passing, survivors = passing - expected[:, band], present - self.events[:, band]
        return expected

    def misplaced(self, chances: Floats) -> float:
        """The share of the claims that `chances` put in the wrong bands, beyond what chance explains."""
        observed, expected = self.events.sum(axis=0), self.expected(chances).sum(axis=0)
        beyond_chance = np.maximum(np.abs(observed - expected) - 2 * np.sqrt(expected), 0)
        return float(beyond_chance.sum() / max(2 * observed.sum(), 1.0))

    def batches(self, chances: Floats, of_year: Floats) -> Floats:
        """By year and band, the claims that are in a batch, less one. `of_year` marks each year's rows."""
        observed, expected = of_year @ self.events, of_year @ self.expected(chances)
        ratios = (observed + _STEADYING) / (expected + _STEADYING)
        # A heap at the same amount in most years is a habit, and a rise in several bands is a change of shape.
        usual = np.maximum(np.median(ratios, axis=0), 1)
        mirrored = np.pad(ratios / usual, ((0, 0), (2, 2)), mode="reflect")
        around = np.median(sliding_window_view(mirrored, 5, axis=1), axis=2)
        expected = (expected + _STEADYING) * usual * np.maximum(around, 1) - _STEADYING
        # The square root of a count has a standard error of a half.
        errors = 2 * (np.sqrt(observed + 3 / 8) - np.sqrt(expected + 3 / 8))
        in_batch = (errors > _STANDARD_ERRORS) & (observed > _LEAST_RATIO * expected)
        in_batch[:, [0, -1]] = False  # These bands are open, so their claims needn't share a size.
        excess: Floats = np.where(in_batch, np.maximum(observed - expected - 1, 0), 0.0)
        return excess

    def without(self, excess: Floats, of_year: Floats) -> RiskTable:
        """The table less so many claims of each year and band, and their like on policies of lower limits."""
        at_risk, events = self.at_risk.copy(), self.events.copy()
        for year, band in zip(*np.nonzero(excess), strict=True):
            rows = np.flatnonzero(of_year[year])
            ending = events[rows, band] * excess[year, band] / events[rows, band].sum()
            present, claims = at_risk[rows, : band + 1], at_risk[rows].max(axis=1)
            last = band - np.argmax(present[:, ::-1] > 0, axis=1)
            censored = (at_risk[rows, last] - events[rows, last]) * (last < band)
            share = excess[year, band] / claims[present[:, -1] > 0].sum()
            events[rows, band] -= ending
            left = present - (ending + np.minimum(censored, share * claims))[:, None]
            at_risk[rows, : band + 1] = np.maximum(left, events[rows, : band + 1])
        return RiskTable(at_risk, events)
