"""Lange's (1969) layers brought to a price: developed, trended, credibility-weighted and loaded."""

from trendcore.layer_pricing.developed import DevelopedLosses, developed_losses
from trendcore.layer_pricing.fitted import FittedFactors, fitted_factors
from trendcore.layer_pricing.price_table import IncreasedLimits, increased_limits
from trendcore.layer_pricing.trend_table import LayerTrends, layer_trends

__all__ = [
    "DevelopedLosses",
    "FittedFactors",
    "IncreasedLimits",
    "LayerTrends",
    "developed_losses",
    "fitted_factors",
    "increased_limits",
    "layer_trends",
]
