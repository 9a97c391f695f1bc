"""Trend from counts, for a Pareto tail, where inflation changes the number of claims and not their sizes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from trendcore.book import Book
from trendcore.diagnosis.yearly import Estimate, Yearly

_FEWEST_CLAIMS = 10


@dataclass(frozen=True)
class CountTrend:
    threshold: float
    #: The Pareto shape above the threshold.
    shape: float
    #: The yearly growth in claims above the threshold for each unit of exposure.
    frequency: float
    annual: Estimate


def count_trend(
    book: Book, threshold: float, exposure: Mapping[int, float], confidence: float = 0.95
) -> CountTrend | None:
    """If every claim grows by T, those above a fixed threshold multiply by T^shape.

    It holds only if the exposure is free of inflation and the frequency of losses is steady. Years with no
    exposure are left out. None unless two years have claims enough.
    """
    years, counts, events, log_excess = [], [], 0, 0.0
    for year in (year for year in book.years if exposure.get(year, 0) > 0):
        claims = book.claims(year, "size", "deductible", "censored")
        claims = claims[int(np.searchsorted(claims["size"].to_numpy(), threshold * (1 + 1e-9))) :]
        if claims.height:
            entry = np.maximum(claims["deductible"].to_numpy(), threshold)
            years.append(year)
            counts.append(claims.height)
            events += int((~claims["censored"]).sum())
            log_excess += float(np.log(claims["size"].to_numpy() / entry).sum())
    if len(years) < 2 or events < _FEWEST_CLAIMS:
        return None
    shape, weights = events / log_excess, np.array(counts, dtype=float)
    log_frequency = np.log(weights / [exposure[year] for year in years])
    precision = np.diag(weights) - np.outer(weights, weights) / weights.sum()
    path = Yearly.pooled(np.array(years), log_frequency[None] / shape, precision[None] * shape**2)
    slope = path.line(path.scatter)[0]
    annual = path.growth(confidence, least_error=abs(slope) / np.sqrt(events))
    return CountTrend(threshold, shape, float(np.expm1(slope * shape)), annual)
