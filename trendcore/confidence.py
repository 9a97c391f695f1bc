"""The width of an interval."""

from functools import cache
from statistics import NormalDist

from trendcore.ranges import require


@cache
def normal_quantile(confidence: float) -> float:
    """The standard errors on each side of an interval: 1.96 for 0.95."""
    require("confidence", confidence, above=0, below=1)
    return NormalDist().inv_cdf((1 + confidence) / 2)
