"""What a rate filing needs beside the indicated factors: a curve to hand on, and the rate change."""

from trendcore.filing.change import RATE_CHANGE, RateChange, combined_rate_change, rate_change
from trendcore.filing.curve import FILED_CURVE, FiledCurve, filed_curve

__all__ = [
    "FILED_CURVE",
    "RATE_CHANGE",
    "FiledCurve",
    "RateChange",
    "combined_rate_change",
    "filed_curve",
    "rate_change",
]
