"""What a rate filing needs from the severity model: the indicated factors, the rate change, a curve to hand on."""

from trendcore.filing.basis import (
    FILED_TRENDS,
    PRICED_DEDUCTIBLES,
    PRICING_BASIS,
    PricingBasis,
    pricing_basis,
)
from trendcore.filing.build_up import FACTOR_STEPS, FactorSteps, factor_steps
from trendcore.filing.change import RATE_CHANGE, RateChange, rate_change
from trendcore.filing.combined import combined_rate_change
from trendcore.filing.curve import FILED_CURVE, FiledCurve, filed_curve
from trendcore.filing.factor_table import INDICATED_FACTORS, OVERRIDES, IndicatedFactors
from trendcore.filing.future_severity import SEVERITY_CURVE, FutureSeverity, severity_curve
from trendcore.filing.indicated import indicated_factors
from trendcore.filing.layers import LAYER_COSTS, LayerCosts, layer_costs

#: The tables that these calls fill, in the manual's order.
TABLES = (
    INDICATED_FACTORS,
    RATE_CHANGE,
    OVERRIDES,
    FACTOR_STEPS,
    SEVERITY_CURVE,
    FILED_CURVE,
    LAYER_COSTS,
    PRICING_BASIS,
    PRICED_DEDUCTIBLES,
    FILED_TRENDS,
)

__all__ = [
    "TABLES",
    "FactorSteps",
    "FiledCurve",
    "FutureSeverity",
    "IndicatedFactors",
    "LayerCosts",
    "PricingBasis",
    "RateChange",
    "combined_rate_change",
    "factor_steps",
    "filed_curve",
    "indicated_factors",
    "layer_costs",
    "pricing_basis",
    "rate_change",
    "severity_curve",
]
