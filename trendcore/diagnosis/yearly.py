"""A figure's yearly change, with an interval that widens when the years scatter."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from trendcore.arrays import Floats, Ints
from trendcore.confidence import normal_quantile
from trendcore.estimate import Estimate

__all__ = ["Estimate", "Yearly"]


@dataclass(frozen=True)
class Yearly:
    """The logarithm of a figure by year, known only up to a constant.

    It is held as independent contrasts between the years: `contrasts` has a column for each, and `values`
    and `variances` give its estimate and sampling variance.
    """

    years: Ints
    contrasts: Floats
    values: Floats
    variances: Floats

    @classmethod
    def pooled(cls, years: Ints, estimates: Floats, precisions: Floats) -> Yearly:
        """From each group's estimates and their precision matrix, which is blind to a constant."""
        information, contrasts = np.linalg.eigh(precisions.sum(axis=0))
        known = information > 1e-9 * max(information[-1], 1e-3)
        scores = (precisions @ estimates[..., None]).sum(axis=0)[:, 0] @ contrasts[:, known]
        return cls(years, contrasts[:, known], scores / information[known], 1 / information[known])

    @property
    def freedom(self) -> int:
        """The degrees of freedom left, beside a straight line, to measure the years' scatter."""
        return len(self.values) - 1

    @cached_property
    def _elapsed(self) -> Floats:
        elapsed: Floats = (self.years - self.years[0]) @ self.contrasts
        return elapsed

    def line(self, scatter: float = 0.0) -> tuple[float, float, Floats]:
        """The least squares slope, its variance and the residuals, given a variance between years."""
        weighted = self._elapsed / (self.variances + scatter)
        variance = 1 / float(weighted @ self._elapsed)
        slope = variance * float(weighted @ self.values)
        return slope, variance, self.values - slope * self._elapsed

    @cached_property
    def scatter(self) -> float:
        """The variance between years that sampling doesn't explain (Paule and Mandel, 1982)."""
        scatter = 0.0
        for _ in range(100 if self.freedom else 0):
            standardised = self.line(scatter)[2] ** 2 / (self.variances + scatter)
            excess = standardised.sum() - self.freedom
            if excess < 1e-6:
                break
            scatter += excess / (standardised / (self.variances + scatter)).sum()
        return float(scatter)

    def growth(self, confidence: float, least_error: float = 0.0) -> Estimate:
        """The yearly growth, with the wider of two intervals: sampling's, and Student's from the scatter.

        `least_error` is a standard error that no number of claims removes.
        """
        slope, variance, residuals = self.line(self.scatter)
        level = (1 + confidence) / 2
        error = np.sqrt(variance + least_error**2)
        margin, p_value = normal_quantile(confidence) * error, 2 * scipy.special.ndtr(-abs(slope) / error)
        if self.freedom:
            seen = (residuals**2 / (self.variances + self.scatter)).sum() / self.freedom
            error = np.sqrt(max(variance * seen, self._robust_variance(), 1e-300))
            margin = max(margin, scipy.special.stdtrit(self.freedom, level) * error)
            p_value = max(p_value, 2 * scipy.special.stdtr(self.freedom, -abs(slope) / error))
        value, lower, upper = np.expm1(np.minimum([slope, slope - margin, slope + margin], 700)).tolist()
        return Estimate(value, lower, upper, float(p_value))

    def _robust_variance(self) -> float:
        """The slope's variance from each year's own residual (MacKinnon and White, 1985, their HC2).

        Real books have a few thick years that scatter more than the many thin ones would suggest.
        """
        _, variance, residuals = self.line(self.scatter)
        weighted = self.contrasts / (self.variances + self.scatter)
        pull, own = weighted @ self._elapsed, (weighted * self.contrasts).sum(axis=1)
        left = own - variance * pull**2
        told = left > 1e-9 * own.max()
        return float(((variance * pull * (weighted @ residuals)) ** 2)[told] @ (1 / (left * own)[told]))

    @property
    def known(self) -> Ints:
        """The years that have an estimate."""
        known: Ints = self.years[np.abs(self.contrasts).max(axis=1) > 1e-6]
        return known

    @property
    def precision(self) -> Floats:
        """The precision matrix of the years' figures."""
        return (self.contrasts / self.variances) @ self.contrasts.T

    def without(self, year: int) -> Yearly:
        """The same, had that year not been seen."""
        precision = self.precision
        own = precision[self.years == year][0]
        precision -= np.outer(own, own) / own[self.years == year]
        return Yearly.pooled(self.years, (self.contrasts @ self.values)[None], precision[None])

    def smoothed(self) -> Floats:
        """By year, the line plus as much of the year's departure from it as is credible.

        A year with no estimate takes its neighbours' departure.
        """
        slope, _, residuals = self.line(self.scatter)
        departures = self.contrasts @ (residuals * self.scatter / (self.scatter + self.variances))
        filled = np.interp(self.years, self.known, departures[np.isin(self.years, self.known)])
        smoothed: Floats = slope * (self.years - self.years[0]) + filled
        return smoothed

    def departure(self, pattern: Floats) -> float:
        """How many sampling errors' worth of `pattern` (by year) the figure shows, beside a straight line."""
        other = Yearly(self.years, self.contrasts, pattern @ self.contrasts, self.variances).line()[2]
        size = np.sqrt((other**2 / self.variances).sum())
        return float((other * self.values / self.variances).sum() / size) if size > 1e-9 else 0.0
