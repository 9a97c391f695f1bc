"""The papers' year-by-year exhibits. Each call takes claims or an earlier result, and fills a run's table.

truncate ─ fit_years ─┬─ size_trends ─┬─ trend_sensitivity
                      │               └─ trend_models
                      ├─ yearly_severities ─ basic_limit_trends
                      └─ fitted_layer_surface
"""

from trendcore.exhibits.basic_limit import BasicLimitTrends, basic_limit_trends
from trendcore.exhibits.fits import YearlyFits, fit_years
from trendcore.exhibits.models import TrendModels, trend_models
from trendcore.exhibits.sensitivity import TrendSensitivity, trend_sensitivity
from trendcore.exhibits.severities import YearlySeverities, yearly_severities
from trendcore.exhibits.surface import FittedLayerSurface, fitted_layer_surface
from trendcore.exhibits.trends import SizeTrends, size_trends
from trendcore.exhibits.years import Truncation, truncate

__all__ = [
    "BasicLimitTrends",
    "FittedLayerSurface",
    "SizeTrends",
    "TrendModels",
    "TrendSensitivity",
    "Truncation",
    "YearlyFits",
    "YearlySeverities",
    "basic_limit_trends",
    "fit_years",
    "fitted_layer_surface",
    "size_trends",
    "trend_models",
    "trend_sensitivity",
    "truncate",
    "yearly_severities",
]
