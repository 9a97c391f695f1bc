"""The years' fitted distributions, tabulated once so that any layer's mean can be read from them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.layer_pricing.experience import Experience, fine_grid

#: Points of the table to each power of ten below the layers, where the survival is nearly 1.
_COARSE = 10
#: The powers of ten that the table runs on for, below the layers.
_DECADES_BELOW = 9
#: A survival is kept above this, so that its logarithm is a number.
_LEAST_SURVIVAL = 1e-300


def fitted_survivals(experience: Experience, severities: Mapping[int, Distribution]) -> Floats:
    """Each year's survival at the experience's `sizes`; NaN for a year with no usable fit."""
    low, high = experience.span
    below = low / 10 ** (np.arange(_DECADES_BELOW * _COARSE, 0, -1) / _COARSE)
    table = np.concatenate([below, fine_grid(low, high * 10)])
    survivals = np.full((len(experience.years), len(experience.sizes)), np.nan)
    for row, year in enumerate(experience.years.tolist()):
        if year in severities and not np.isnan(survival := severities[year].sf(table)).any():
            # Reading between logarithms is exact for a Pareto tail.
            logs = np.log(np.maximum(survival, _LEAST_SURVIVAL))
            survivals[row] = np.exp(np.interp(np.log(experience.sizes), np.log(table), logs))
    return survivals
