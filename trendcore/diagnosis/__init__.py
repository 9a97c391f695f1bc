"""Feldblum's controls and the verdict: whether trend varies by size of loss, or only seems to."""

from trendcore.diagnosis.controls import Evidence
from trendcore.diagnosis.counts import CountTrend, count_trend
from trendcore.diagnosis.diagnosis import diagnose
from trendcore.diagnosis.findings import Diagnosis
from trendcore.diagnosis.implied_factors import ImpliedFactors, average_change, implied_factors
from trendcore.diagnosis.index import EstimatedIndex, estimate_index
from trendcore.diagnosis.reading_factors import ReadingFactors, reading_factors
from trendcore.diagnosis.size_classes import ClassTrends
from trendcore.diagnosis.size_dependence import SizeDependence
from trendcore.diagnosis.verdict import LargeClaimTrend, Verdict
from trendcore.estimate import Estimate

#: Other names for `ImpliedFactors` and `implied_factors`, which existing programs use.
Reading, reading = ImpliedFactors, implied_factors

__all__ = [
    "ClassTrends",
    "CountTrend",
    "Diagnosis",
    "Estimate",
    "EstimatedIndex",
    "Evidence",
    "ImpliedFactors",
    "LargeClaimTrend",
    "Reading",
    "ReadingFactors",
    "SizeDependence",
    "Verdict",
    "average_change",
    "count_trend",
    "diagnose",
    "estimate_index",
    "implied_factors",
    "reading",
    "reading_factors",
]
