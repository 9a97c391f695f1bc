"""Lange (1969): losses by layer, loss-to-loss ratios, development and loads."""

from trendcore.limits.calendar_years import CalendarYearRatios, calendar_year_ratios
from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.defaults import choose_limits
from trendcore.limits.development import Development, develop
from trendcore.limits.development_table import LayerDevelopment, layer_development
from trendcore.limits.layers import LayeredLosses, split_layers, split_loss
from trendcore.limits.limit import Ladder, Limit, LimitSchedule, parse_limit
from trendcore.limits.loads import (
    LoadedFactors,
    Loads,
    increased_limits_factors,
    marginal_prices,
    price_rises,
)
from trendcore.limits.losses import LayerLosses, layer_losses
from trendcore.limits.ratio_table import LangeRatiosByYear, lange_ratios
from trendcore.limits.ratios import LangeRatios
from trendcore.limits.recent_policies import PolicyMix, policy_mix
from trendcore.limits.trends import ExponentialTrend, Line, exponential_trend
from trendcore.limits.triangles import LayerTriangles, layer_triangles

__all__ = [
    "CalendarYearRatios",
    "CredibilityStandard",
    "Development",
    "ExponentialTrend",
    "Ladder",
    "LangeRatios",
    "LangeRatiosByYear",
    "LayerDevelopment",
    "LayerLosses",
    "LayerTriangles",
    "LayeredLosses",
    "Limit",
    "LimitSchedule",
    "Line",
    "LoadedFactors",
    "Loads",
    "PolicyMix",
    "calendar_year_ratios",
    "choose_limits",
    "develop",
    "exponential_trend",
    "increased_limits_factors",
    "lange_ratios",
    "layer_development",
    "layer_losses",
    "layer_triangles",
    "marginal_prices",
    "parse_limit",
    "policy_mix",
    "price_rises",
    "split_layers",
    "split_loss",
]
