"""The severity model's tables, each declared beside the result that fills it."""

from trendcore.severity import COST_LEVELS, COST_PROJECTION, LAG_WEIGHTS, TREND_CURVE

TABLES = (TREND_CURVE, COST_LEVELS, COST_PROJECTION, LAG_WEIGHTS)
