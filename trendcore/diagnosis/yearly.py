"""A figure estimated for each year, and its yearly growth, with an interval that allows for scatter."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from trendcore.arrays import Floats, Ints
from trendcore.confidence import normal_quantile
from trendcore.estimate import Estimate

__all__ = ["Estimate", "FittedLine", "YearlySeries"]

#: Paule and Mandel's iteration takes a handful of steps; this many means that it has stalled.
_MOST_ITERATIONS = 100
#: The largest exponent whose power a float can hold, rounded down.
_LARGEST_EXPONENT = 700


class FittedLine(NamedTuple):
    """A straight line through a `YearlySeries`, by generalised least squares."""

    slope: float
    #: The variance of the slope.
    variance: float
    #: One for each contrast of the series.
    residuals: Floats


@dataclass(frozen=True, repr=False)
class YearlySeries:
    """The logarithm of a figure by year, of which only the differences between years are known.

    It is held as independent contrasts (weighted differences) between the years: `contrasts` has a row for
    each year and a column for each contrast, and `values` and `variances` give each contrast's estimate and
    sampling variance.
    """

    years: Ints
    contrasts: Floats
    values: Floats
    variances: Floats

    def __repr__(self) -> str:
        return f"YearlySeries({self.years[0]} to {self.years[-1]})"

    @classmethod
    def pooled(cls, years: Ints, estimates: Floats, precisions: Floats) -> YearlySeries:
        """Combine the groups' estimates by year, each group weighted by its precision matrix.

        Each matrix must be singular in the direction of a constant added to every year.
        """
        information, contrasts = np.linalg.eigh(precisions.sum(axis=0))
        known = information > 1e-9 * max(information[-1], 1e-3)
        scores = (precisions @ estimates[..., None]).sum(axis=0)[:, 0] @ contrasts[:, known]
        return cls(years, contrasts[:, known], scores / information[known], 1 / information[known])

    @property
    def freedom(self) -> int:
        """The degrees of freedom left to measure the years' scatter about a straight line."""
        return len(self.values) - 1

    @cached_property
    def _elapsed(self) -> Floats:
        elapsed: Floats = (self.years - self.years[0]) @ self.contrasts
        return elapsed

    def line(self, scatter: float = 0.0) -> FittedLine:
        """The least squares line, with a variance `scatter` between years added to the sampling variance."""
        weighted = self._elapsed / (self.variances + scatter)
        variance = 1 / float(weighted @ self._elapsed)
        slope = variance * float(weighted @ self.values)
        return FittedLine(slope, variance, self.values - slope * self._elapsed)

    @cached_property
    def scatter(self) -> float:
        """The variance between years that sampling doesn't explain (Paule and Mandel, 1982)."""
        scatter = 0.0
        for _ in range(_MOST_ITERATIONS if self.freedom else 0):
            standardised = self.line(scatter).residuals ** 2 / (self.variances + scatter)
            excess = standardised.sum() - self.freedom
            if excess < 1e-6:
                break
            scatter += excess / (standardised / (self.variances + scatter)).sum()
        return float(scatter)

    def growth(self, confidence: float, least_error: float = 0.0) -> Estimate:
        """The figure's yearly rate of growth.

        The interval is the wider of a normal one from the line's variance, and Student's from the residuals.
        `least_error` is a standard error that remains however many claims there are.
        """
        slope, variance, residuals = self.line(self.scatter)
        error = np.sqrt(variance + least_error**2)
        margin, p_value = normal_quantile(confidence) * error, 2 * scipy.special.ndtr(-abs(slope) / error)
        if self.freedom:
            mean_square = (residuals**2 / (self.variances + self.scatter)).sum() / self.freedom
            error = np.sqrt(max(variance * mean_square, self._robust_variance(), 1e-300))
            margin = max(margin, scipy.special.stdtrit(self.freedom, (1 + confidence) / 2) * error)
            p_value = max(p_value, 2 * scipy.special.stdtr(self.freedom, -abs(slope) / error))
        slopes = np.minimum([slope, slope - margin, slope + margin], _LARGEST_EXPONENT)
        value, lower, upper = np.expm1(slopes).tolist()
        return Estimate(value, lower, upper, float(p_value))

    def _robust_variance(self) -> float:
        """The slope's heteroscedasticity-consistent variance (HC2 of MacKinnon and White, 1985).

        In real books the few years with many claims scatter more than the many thin years would suggest.
        """
        _, variance, residuals = self.line(self.scatter)
        weighted = self.contrasts / (self.variances + self.scatter)
        influence, precision = weighted @ self._elapsed, (weighted * self.contrasts).sum(axis=1)
        residual_precision = precision - variance * influence**2
        usable = residual_precision > 1e-9 * precision.max()
        squares = (variance * influence * (weighted @ residuals)) ** 2
        return float(squares[usable] @ (1 / (residual_precision * precision)[usable]))

    @property
    def known(self) -> Ints:
        """The years that have an estimate."""
        known: Ints = self.years[np.abs(self.contrasts).max(axis=1) > 1e-6]
        return known

    @property
    def precision(self) -> Floats:
        """The precision matrix of the years' figures."""
        return (self.contrasts / self.variances) @ self.contrasts.T

    def without(self, year: int) -> YearlySeries:
        """The series as it would be had that year not been observed."""
        precision = self.precision
        own = precision[self.years == year][0]
        precision -= np.outer(own, own) / own[self.years == year]
        return YearlySeries.pooled(self.years, (self.contrasts @ self.values)[None], precision[None])

    def smoothed(self) -> Floats:
        """By year, the line plus the year's departure from it, weighted by that departure's credibility.

        A year with no estimate takes a departure interpolated between its neighbours'.
        """
        slope, _, residuals = self.line(self.scatter)
        departures = self.contrasts @ (residuals * self.scatter / (self.scatter + self.variances))
        filled = np.interp(self.years, self.known, departures[np.isin(self.years, self.known)])
        smoothed: Floats = slope * (self.years - self.years[0]) + filled
        return smoothed

    def z_score(self, pattern: Floats) -> float:
        """The z-score of `pattern`, a value for each year, as a second regressor beside the straight line."""
        regressor = YearlySeries(self.years, self.contrasts, pattern @ self.contrasts, self.variances)
        nonlinear = regressor.line().residuals
        norm = np.sqrt((nonlinear**2 / self.variances).sum())
        return float((nonlinear * self.values / self.variances).sum() / norm) if norm > 1e-9 else 0.0
