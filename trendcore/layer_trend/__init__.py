"""What trend does to a layer: Finger and Robertson below a limit, Keatinge above a retention."""

from trendcore.layer_trend.exhibits import finger_table, keatinge_exhibit
from trendcore.layer_trend.projection import Projection, implied_total_trend, project_basic_trend
from trendcore.layer_trend.relative import (
    LimitResponse,
    basic_limit_change,
    exponential_average,
    limit_response,
    linear_average,
    relative_trend,
    total_limits_change,
)
from trendcore.layer_trend.surface import Surface, layer_surface, trend_factor

__all__ = [
    "LimitResponse",
    "Projection",
    "Surface",
    "basic_limit_change",
    "exponential_average",
    "finger_table",
    "implied_total_trend",
    "keatinge_exhibit",
    "layer_surface",
    "limit_response",
    "linear_average",
    "project_basic_trend",
    "relative_trend",
    "total_limits_change",
    "trend_factor",
]
