"""Feldblum's controls and the verdict."""

from trendcore.diagnosis.controls import Evidence
from trendcore.diagnosis.counts import CountTrend, count_trend
from trendcore.diagnosis.findings import Diagnosis, diagnose
from trendcore.diagnosis.index import EstimatedIndex, estimate_index
from trendcore.diagnosis.readings import Reading, average_change, reading
from trendcore.diagnosis.verdict import Verdict
from trendcore.diagnosis.yearly import Estimate

__all__ = [
    "CountTrend",
    "Diagnosis",
    "Estimate",
    "EstimatedIndex",
    "Evidence",
    "Reading",
    "Verdict",
    "average_change",
    "count_trend",
    "diagnose",
    "estimate_index",
    "reading",
]
