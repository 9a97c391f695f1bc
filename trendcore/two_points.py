"""Two weighted points that stand for many: Gauss's two-point rule."""

import numpy as np

from trendcore.arrays import Floats

#: A variance below this share of the squared mean is rounding.
NOISE = 1e-12


def two_points(mean: Floats, variance: Floats, third: Floats) -> tuple[Floats, Floats]:
    """Two rows of points, and their probabilities, with that mean, variance and third central moment."""
    spread = variance > NOISE * mean**2
    variance = np.where(spread, variance, 1.0)
    centre = third / variance / 2
    reach = np.sqrt(centre**2 + variance)
    low, high = centre - reach, centre + reach
    share_high = np.where(spread, -low / (2 * reach), 0.0)
    return mean + np.stack([low, high]) * spread, np.stack([1 - share_high, share_high])
