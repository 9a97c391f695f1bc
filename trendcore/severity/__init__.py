"""One model of ultimate size of loss for all the years of a book."""

from trendcore.severity.bands import TooFewClaims
from trendcore.severity.benchmark import Benchmark
from trendcore.severity.curves import CurveDraws, PiecewisePareto
from trendcore.severity.fit import fit_pooled_severity, fit_severity
from trendcore.severity.maturity import Maturity
from trendcore.severity.model import SeverityModel
from trendcore.severity.notes import ModelNote
from trendcore.severity.settlement import LAG_WEIGHTS, LagWeights, Outstanding
from trendcore.severity.size_effect import SizeEffect
from trendcore.severity.trend_curve import (
    COST_LEVELS,
    COST_PROJECTION,
    TREND_CURVE,
    CostIndex,
    CostProjection,
    TrendCurve,
)

__all__ = [
    "COST_LEVELS",
    "COST_PROJECTION",
    "LAG_WEIGHTS",
    "TREND_CURVE",
    "Benchmark",
    "CostIndex",
    "CostProjection",
    "CurveDraws",
    "LagWeights",
    "Maturity",
    "ModelNote",
    "Outstanding",
    "PiecewisePareto",
    "SeverityModel",
    "SizeEffect",
    "TooFewClaims",
    "TrendCurve",
    "fit_pooled_severity",
    "fit_severity",
]
