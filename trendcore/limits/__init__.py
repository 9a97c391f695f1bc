"""Lange (1969): losses by layer, loss-to-loss ratios, and the increased limits table."""

from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.development import Development, develop
from trendcore.limits.layers import LayeredLosses, split_layers, split_loss
from trendcore.limits.limit import Ladder, Limit
from trendcore.limits.loads import (
    LoadedFactors,
    Loads,
    increased_limits_factors,
    marginal_prices,
    price_rises,
)
from trendcore.limits.ratios import LangeRatios, lange_ratios
from trendcore.limits.trends import ExponentialTrend, Line, exponential_trend

__all__ = [
    "CredibilityStandard",
    "Development",
    "ExponentialTrend",
    "Ladder",
    "LangeRatios",
    "LayeredLosses",
    "Limit",
    "Line",
    "LoadedFactors",
    "Loads",
    "develop",
    "exponential_trend",
    "increased_limits_factors",
    "lange_ratios",
    "marginal_prices",
    "price_rises",
    "split_layers",
    "split_loss",
]
