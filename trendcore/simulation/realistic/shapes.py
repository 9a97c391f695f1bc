"""The distribution of a claim's size before inflation, as a table of quantiles.

A claim is identified by its normal score: the standard normal quantile of its rank. One table then serves
both to draw claims and to integrate over them, whatever the family.
"""

from collections.abc import Callable

import numpy as np
import scipy

from trendcore.arrays import Floats

#: The nodes of every integral over claims. One claim in a billion lies beyond each end.
SCORES = np.linspace(-6.0, 6.0, 6_001)
#: The probability that each node stands for.
PROBABILITIES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()

_LOG_SIZES = np.linspace(-30.0, 30.0, 6_001)


def _lognormal(random: np.random.Generator) -> Floats:
    return random.uniform(1.4, 2.0) * SCORES


def _burr(random: np.random.Generator) -> Floats:
    """S(x) = (1 + x^power)^(−tail_index / power)."""
    power, tail_index = random.uniform(0.8, 1.15), random.uniform(1.2, 1.8)
    return np.asarray(np.log(np.expm1(-scipy.special.log_ndtr(-SCORES) * power / tail_index)) / power)


def _mixed_exponential(random: np.random.Generator) -> Floats:
    means = np.cumprod(random.uniform(4.0, 7.5, 4))
    weights = np.array([0.57, 0.32, 0.1, 0.01]) * random.uniform(0.7, 1.3, 4)
    return _inverted(np.exp(-np.exp(_LOG_SIZES)[:, None] / means) @ (weights / weights.sum()))


def _lognormal_pareto(random: np.random.Generator) -> Floats:
    """A lognormal, with 3% to 10% of claims from a Pareto whose scale is 15 to 40 times its median."""
    spread, share = random.uniform(1.1, 1.5), random.uniform(0.03, 0.10)
    scale, tail_index = random.uniform(15.0, 40.0), random.uniform(1.3, 2.2)
    pareto = (1 + np.exp(_LOG_SIZES) / scale) ** -tail_index
    return _inverted((1 - share) * scipy.special.ndtr(-_LOG_SIZES / spread) + share * pareto)


def _inverted(survival: Floats) -> Floats:
    """ln size at each of `SCORES`, from the survival function at each of `_LOG_SIZES`."""
    inside = (survival > 1e-12) & (survival < 1 - 1e-12)
    return np.asarray(np.interp(SCORES, -scipy.special.ndtri(survival[inside]), _LOG_SIZES[inside]))


FAMILIES: dict[str, Callable[[np.random.Generator], Floats]] = {
    "lognormal": _lognormal,
    "burr": _burr,
    "mixed_exponential": _mixed_exponential,
    "lognormal_pareto": _lognormal_pareto,
}


def draw_quantiles(family: str, random: np.random.Generator) -> Floats:
    """Draw the family's parameters, and give ln(size / median) at each of `SCORES`."""
    quantiles = FAMILIES[family](random)
    return np.asarray(quantiles - np.interp(0.0, SCORES, quantiles))
