"""The tables of layers, Lange's ratios and increased limits."""

from trendcore.layer_pricing import FittedFactors, IncreasedLimits, LayerTrends
from trendcore.limits import (
    CalendarYearRatios,
    LangeRatiosByYear,
    LayerDevelopment,
    LayerLosses,
    LayerTriangles,
)

TABLES = (
    LayerLosses.table,
    LangeRatiosByYear.table,
    FittedFactors.table,
    LayerTriangles.table,
    LayerDevelopment.table,
    CalendarYearRatios.table,
    LayerTrends.table,
    IncreasedLimits.table,
)
