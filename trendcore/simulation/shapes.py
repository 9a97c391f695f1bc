"""The shapes of simulated claims. Each draws ln size with median 0 and a standard deviation of about 1."""

from collections.abc import Callable

import numpy as np

from trendcore.arrays import Floats


def _lognormal(random: np.random.Generator, claims: int) -> Floats:
    return random.standard_normal(claims)


def _burr(random: np.random.Generator, claims: int) -> Floats:
    shape, deviation = 1.5, 1.606
    median = np.log(2 ** (1 / shape) - 1)
    log_size: Floats = np.log(np.expm1(random.standard_exponential(claims) / shape)) - median
    return log_size / deviation


def _mixed_exponential(random: np.random.Generator, claims: int) -> Floats:
    # At a spread equal to this deviation the sizes are exactly a mixture; at any other, a power of one.
    median, deviation = 0.29, 1.756
    means = random.choice([1.0, 5.0, 30.0, 200.0], claims, p=[0.57, 0.32, 0.1, 0.01])
    log_size: Floats = np.log(means * random.standard_exponential(claims)) - median
    return log_size / deviation


SHAPES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "lognormal": _lognormal,
    "burr": _burr,
    "mixed_exponential": _mixed_exponential,
}

#: The standard deviation of ln size that each shape has unless a recipe says otherwise.
USUAL_SPREAD = {"lognormal": 1.5, "burr": 1.5, "mixed_exponential": 1.756}
