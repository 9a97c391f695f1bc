"""The error that years add to a factor when they differ by more than their claims' sampling error."""

import numpy as np
import scipy

from trendcore.arrays import Floats
from trendcore.limits.ratios import SamplingError, increments, quotient

#: Strict, since one large claim in a thin layer is sampling error and would pass an ordinary test.
_LEVEL = 0.001


def excess_scatter(
    layer_losses: Floats, basic_losses: Floats, sampling: SamplingError, gradient: Floats
) -> Floats:
    """The variance to add to a figure at each top; 0 unless the years (rows) plainly differ.

    Claims of one catastrophe or one large insured aren't independent. Where a chi-squared test finds that,
    the variance is the jackknife's, leaving out a year at a time.
    """
    years, layer, basic = len(layer_losses), layer_losses.sum(axis=0), basic_losses.sum(axis=0)
    variance = sampling.variance(gradient)
    if years < 2:
        return np.zeros(len(variance))
    pooled = increments(layer, basic)
    misses = np.nan_to_num(increments(layer_losses - pooled * basic_losses, basic)) @ gradient.T
    statistic = np.nansum(quotient(misses**2, variance * quotient(basic_losses, basic)), axis=0)
    without = np.nan_to_num(increments(layer - layer_losses, basic - basic_losses) - pooled) @ gradient.T
    jackknife = (years - 1) * without.var(axis=0)
    return np.where(
        statistic > scipy.special.chdtri(years - 1, _LEVEL), np.maximum(jackknife - variance, 0.0), 0.0
    )
