"""Two weighted points that stand for many: Gauss's two-point rule."""

import numpy as np

from trendcore.arrays import Floats

#: A variance below this share of the squared mean is rounding.
NOISE = 1e-12


def two_points(mean: Floats, variance: Floats, third: Floats) -> tuple[Floats, Floats]:
    """Two rows of points, and their probabilities, with that mean, variance and third central moment."""
    varies = variance > NOISE * mean**2
    variance = np.where(varies, variance, 1.0)
    centre = third / variance / 2
    half_gap = np.sqrt(centre**2 + variance)
    low, high = centre - half_gap, centre + half_gap
    share_high = np.where(varies, -low / (2 * half_gap), 0.0)
    return mean + np.stack([low, high]) * varies, np.stack([1 - share_high, share_high])
