"""Indexed truncation, Rosenberg-Halpert matching, and models of trend by size."""

from trendcore.size_trend.estimation import estimate_hybrid_trend, estimate_power_trend
from trendcore.size_trend.matching import MatchedTrend, annual_trend, fitted_trend, matched_trend
from trendcore.size_trend.truncation import points_by_frequency, points_by_index, points_by_rate
from trendcore.trends import HybridTrend, PowerTrend, RematchedTrend, Trend, UniformTrend

__all__ = [
    "HybridTrend",
    "MatchedTrend",
    "PowerTrend",
    "RematchedTrend",
    "Trend",
    "UniformTrend",
    "annual_trend",
    "estimate_hybrid_trend",
    "estimate_power_trend",
    "fitted_trend",
    "matched_trend",
    "points_by_frequency",
    "points_by_index",
    "points_by_rate",
]
