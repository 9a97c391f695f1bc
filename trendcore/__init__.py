"""Trend by size of loss and increased limits: the mathematics, with no files, Prefect or printing."""

from trendcore.book import Book, FrameBook
from trendcore.claims import Claims, ExcludedRowsWarning
from trendcore.diagnosis import diagnose
from trendcore.distributions import (
    Burr,
    Distribution,
    Lognormal,
    MixedExponential,
    Pareto,
    SinglePareto,
    Weibull,
)
from trendcore.exhibits import (
    basic_limit_trends,
    fit_years,
    fitted_layer_surface,
    size_trends,
    trend_models,
    trend_sensitivity,
    truncate,
    yearly_severities,
)
from trendcore.fitting import Fit, KaplanMeier, fit, ks_distance, match_moments
from trendcore.layer_pricing import fitted_factors, increased_limits, layer_trends
from trendcore.layer_trend import (
    basic_limit_change,
    exponential_average,
    finger_table,
    layer_surface,
    linear_average,
    project_basic_trend,
    relative_trend,
    total_limits_change,
    trend_factor,
)
from trendcore.limits import (
    Loads,
    calendar_year_ratios,
    increased_limits_factors,
    lange_ratios,
    layer_development,
    layer_losses,
    layer_triangles,
    split_layers,
)
from trendcore.ranges import OutOfRange
from trendcore.severity import Benchmark, SeverityModel, TooFewClaims, fit_pooled_severity, fit_severity
from trendcore.size_trend import (
    HybridTrend,
    PowerTrend,
    RematchedTrend,
    UniformTrend,
    estimate_hybrid_trend,
    estimate_power_trend,
    fitted_trend,
    matched_trend,
)

__version__ = "0.2.0"

__all__ = [
    "Benchmark",
    "Book",
    "Burr",
    "Claims",
    "Distribution",
    "ExcludedRowsWarning",
    "Fit",
    "FrameBook",
    "HybridTrend",
    "KaplanMeier",
    "Loads",
    "Lognormal",
    "MixedExponential",
    "OutOfRange",
    "Pareto",
    "PowerTrend",
    "RematchedTrend",
    "SeverityModel",
    "SinglePareto",
    "TooFewClaims",
    "UniformTrend",
    "Weibull",
    "basic_limit_change",
    "basic_limit_trends",
    "calendar_year_ratios",
    "diagnose",
    "estimate_hybrid_trend",
    "estimate_power_trend",
    "exponential_average",
    "finger_table",
    "fit",
    "fit_pooled_severity",
    "fit_severity",
    "fit_years",
    "fitted_factors",
    "fitted_layer_surface",
    "fitted_trend",
    "increased_limits",
    "increased_limits_factors",
    "ks_distance",
    "lange_ratios",
    "layer_development",
    "layer_losses",
    "layer_surface",
    "layer_trends",
    "layer_triangles",
    "linear_average",
    "match_moments",
    "matched_trend",
    "project_basic_trend",
    "relative_trend",
    "size_trends",
    "split_layers",
    "total_limits_change",
    "trend_factor",
    "trend_models",
    "trend_sensitivity",
    "truncate",
    "yearly_severities",
]
