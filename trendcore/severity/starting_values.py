"""Rough values from which the severity model's search starts."""

import numpy as np

from trendcore.arrays import Floats
from trendcore.severity.bands import band_middles
from trendcore.severity.batches import RiskTable
from trendcore.severity.benchmark import Benchmark
from trendcore.severity.counts import Counts
from trendcore.severity.shape import Shape
from trendcore.severity.terms import TREND_MEAN, TREND_SD


def rough_trend(counts: Counts) -> float:
    """The slope of the years' mean ln sizes, drawn toward the prior."""
    middles = band_middles(counts.edges)
    claims = counts.settled.sum(axis=1)
    if not claims.any():
        return TREND_MEAN
    means = (counts.settled * middles).sum(axis=1) / np.maximum(claims, 1e-9)
    variance = (counts.settled * (middles - means[:, None]) ** 2).sum() / claims.sum()
    weights = claims / (variance + claims * TREND_SD**2 + 1e-9)
    if counts.maturity.has_lags:
        # A young year's settled claims are its small ones.
        weights *= np.clip((counts.periods[:, -1] - counts.times) / 5, 0.05, 1) ** 2
    elapsed = counts.times - np.average(counts.times, weights=weights)
    prior = TREND_SD**-2
    return float((weights * elapsed @ means + prior * TREND_MEAN) / (weights @ elapsed**2 + prior))


def rough_hazard(table: RiskTable, edges: Floats, shape: Shape, centre: Floats, penalty: Floats) -> Floats:
    """The hazard's coefficients, by penalised least squares on the log hazards between deflated `edges`."""
    events, at_risk = table.events[:, 1:-1], table.at_risk[:, 1:-1]
    hazard = -np.log1p(-(events + 0.5) / (at_risk + 1)) / np.diff(edges) * shape.spread
    point = np.searchsorted(shape.grid[:-1], band_middles(edges)[:, 1:-1] - shape.centre)
    basis = shape.hazard_basis[point.ravel()]
    weighted = basis.T * events.ravel()
    return np.asarray(
        np.linalg.solve(weighted @ basis + penalty, weighted @ np.log(hazard).ravel() + penalty @ centre)
    )


def benchmark_hazard(benchmark: Benchmark, shape: Shape, ahead: float, penalty: Floats) -> Floats:
    """The coefficients that follow a benchmark whose ln sizes are `ahead` of the average year's."""
    hazard, weights = benchmark.hazard(shape.grid + shape.centre + ahead)
    weighted = shape.hazard_basis.T * weights
    return np.asarray(
        np.linalg.solve(weighted @ shape.hazard_basis + penalty, weighted @ np.log(hazard * shape.spread))
    )
