"""The Kolmogorov-Smirnov distance under truncation and censoring."""

import math

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.distributions import Distribution
from trendcore.fitting.kaplan_meier import KaplanMeier

#: A long curve is searched in blocks of this many steps, most of which can be ruled out from their ends.
_BLOCK = 64


def ks_distance(curve: KaplanMeier, severity: Distribution) -> float:
    """The largest gap between a Kaplan-Meier curve and a distribution, over the sizes that the curve covers.

    Both are taken above the curve's lowest threshold. With nothing censored or truncated it is the usual
    Kolmogorov-Smirnov statistic. Bands are compared only at their edges.

    Parameters
    ----------
    curve
        The claims' own distribution.
    severity
        A distribution of ground-up size, in the same money.

    Returns
    -------
    float
        A share of claims, from 0 to 1; NaN if the curve has no step.

    Examples
    --------
    >>> from trendcore import Pareto
    >>> round(ks_distance(KaplanMeier.of([1.0, 3.0]), Pareto(scale=1, shape=1)), 6)
    0.5
    """
    if len(curve.sizes) == 0:
        return math.nan
    entering = float(severity.log_sf(curve.start))

    def fitted(sizes: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(severity.log_survival(np.log(sizes)) - entering)

    def largest_gap(steps: Ints, share: Floats) -> float:
        return float(np.maximum(curve.survival_after(steps) - share, share - curve.survival[steps]).max())

    if curve.band_edges is not None and curve.interpolated is not None:
        edges = curve.band_edges[(curve.band_edges > curve.start) & (curve.band_edges <= curve.end)]
        gaps = np.abs(curve.sf(edges) - fitted(edges)).tolist()
        exact = np.flatnonzero(~curve.interpolated)
        return max([*gaps, largest_gap(exact, fitted(curve.sizes[exact])) if len(exact) else 0.0])

    last = len(curve.sizes) - 1
    marks = np.append(np.arange(0, last, _BLOCK if last > _BLOCK**2 else 1), last)
    at_marks = fitted(curve.sizes[marks])
    distance = largest_gap(marks, at_marks)
    # Both curves fall, so their values at a block's ends bound the gap inside. Few blocks can hold a larger one.
    bound = np.maximum(curve.survival[marks[:-1]] - at_marks[1:], at_marks[:-1] - curve.survival[marks[1:]])
    blocks = marks[:-1][(bound > distance) & (np.diff(marks) > 1)]
    if len(blocks):
        steps = np.minimum(blocks[:, None] + np.arange(_BLOCK), last).ravel()
        distance = max(distance, largest_gap(steps, fitted(curve.sizes[steps])))
    if math.isfinite(curve.end):
        distance = max(distance, float(curve.survival[-1] - fitted(np.array([curve.end]))[0]))
    return distance
