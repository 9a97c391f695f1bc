"""Trend from counts, for a Pareto tail, where inflation changes the number of claims and not their sizes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis.yearly import YearlySeries
from trendcore.estimate import Estimate
from trendcore.ranges import OutOfRange
from trendcore.results import Result

#: With fewer claims below their limits, the Pareto shape has a standard error of a third of itself or more.
_FEWEST_CLAIMS = 10


@dataclass(frozen=True)
class CountTrend(Result):
    """The trend in size that the growing number of claims above a threshold implies."""

    threshold: float
    #: The Pareto shape above the threshold.
    shape: float
    #: The yearly growth in claims above the threshold for each unit of exposure.
    frequency: float
    annual: Estimate


def count_trend(
    book: Book, threshold: float, exposure: Mapping[int, float], confidence: float = 0.95
) -> CountTrend | None:
    """Read the trend from counts: if Pareto claims grow by T, those above a threshold multiply by T^shape.

    It holds only if the exposure is free of inflation and the frequency of losses is steady.

    Parameters
    ----------
    book
        Claims of known size. Bands are refused, since the shape is estimated from the sizes.
    threshold
        The ground-up size, in money, above which claims are counted. It is raised to the highest of the
        claims' own reporting thresholds.
    exposure
        By year, in any unit. A year that has none is left out.
    confidence
        The level of the interval.

    Returns
    -------
    CountTrend or None
        None unless two years have claims above the threshold, and ten in all are below their limits.

    Examples
    --------
    >>> sizes = 100 / np.linspace(0.001, 1, 1_000)  # Pareto, of shape 1
    >>> claims = Claims({"year": np.repeat([2020, 2021], 1_000), "amount": np.append(sizes, 1.1 * sizes)})
    >>> round(count_trend(claims, 200, {2020: 1, 2021: 1}).annual.value, 2)
    0.1
    """
    claims = Claims.of(book)
    if claims.banded:
        raise OutOfRange("A trend from counts needs each claim's size, and these claims are given in bands.")
    exposed = [year for year in claims.years if exposure.get(year, 0) > 0]
    threshold = max([threshold, *(claims.thresholds.get(year, 0.0) for year in exposed)])
    years, counts, uncensored, log_excess = [], [], 0.0, 0.0
    for year in exposed:
        rows = claims.frame(year, "size", "deductible", "censored", "weight")
        rows = rows[int(np.searchsorted(rows["size"].to_numpy(), threshold * (1 + 1e-9))) :]
        if rows.height:
            sizes, deductibles, censored, weights = (column.to_numpy() for column in rows)
            years.append(year)
            counts.append(float(weights.sum()))
            uncensored += float(weights[~censored].sum())
            log_excess += float(weights @ np.log(sizes / np.maximum(deductibles, threshold)))
    if len(years) < 2 or uncensored < _FEWEST_CLAIMS:
        return None
    shape, poisson = uncensored / log_excess, np.array(counts)
    log_frequency = np.log(poisson / [exposure[year] for year in years])
    precision = np.diag(poisson) - np.outer(poisson, poisson) / poisson.sum()
    levels = YearlySeries.pooled(np.array(years), log_frequency[None] / shape, precision[None] * shape**2)
    slope = levels.line(levels.scatter).slope
    # The shape's relative error, 1 / √claims, is common to all years and passes straight to the trend.
    annual = levels.growth(confidence, least_error=abs(slope) / np.sqrt(uncensored))
    return CountTrend(threshold, shape, float(np.expm1(slope * shape)), annual)
