"""The papers' exhibits: Finger's for any distribution with a mean, and the inputs of Keatinge's."""

import math

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.distributions import Distribution, Family, Pareto
from trendcore.fitting import match_moments
from trendcore.layer_trend.relative import relative_trend
from trendcore.ranges import OutOfRange, require
from trendcore.size_trend import PowerTrend, RematchedTrend, Trend, UniformTrend

#: The ratios of limit to mean in Table II. Table I has the first twenty.
FINGER_RATIOS = tuple(tenths / 10 for tenths in (*range(1, 20), *range(20, 50, 5), *range(50, 101, 10)))


def finger_table(severity: Distribution, ratios: ArrayLike = FINGER_RATIOS) -> pl.DataFrame:
    """Finger's (1976) tables of relative trend, for any distribution.

    Parameters
    ----------
    severity
        A distribution of ground-up size that has a mean.
    ratios
        Limits, as multiples of that mean. Default: those of Finger's Table II.

    Returns
    -------
    polars.DataFrame
        One row for each `ratio`. `relative_trend` is Exhibit I. `claims_below` and `amount_below` are Table I's
        shares of workers and of wages. `log_ratio` and `integral` are Table II; Robertson shows that the second is
        ln(limit / limited mean).

    Examples
    --------
    >>> from trendcore import Lognormal
    >>> round(finger_table(Lognormal.from_mean(1, cv=0.4), [1.5])["amount_below"][0], 3)
    0.805
    """
    require("ratios", ratios, above=0)
    mean = float(severity.limited_moment(math.inf))
    if not math.isfinite(mean):
        raise OutOfRange("Finger's tables are by ratio to the mean, and this distribution has none.")
    ratio = np.atleast_1d(np.asarray(ratios, dtype=float))
    limited, relative = severity.limited_moment(ratio * mean), relative_trend(severity, ratio * mean)
    return pl.DataFrame(
        {
            "ratio": ratio,
            "relative_trend": relative,
            "claims_below": severity.cdf(ratio * mean),
            "amount_below": relative * limited / mean,
            "log_ratio": np.log(ratio),
            "integral": np.log(ratio * mean / limited),
        }
    )


def keatinge_exhibit(number: int) -> tuple[Family, Trend]:
    """The distribution and trend of one of Keatinge's Exhibits 1 to 9, worked out from his inputs."""
    require("exhibit", number, at_least=1, at_most=9)
    typical, overall, cap = Pareto(scale=10_000, shape=1), 0.10, 1e6
    if number <= 5:
        others = (Pareto(1_000, 1), Pareto(100_000, 1), Pareto(10_000, 0.5), Pareto(10_000, 1.5))
        return (typical, *others)[number - 1], UniformTrend(overall)
    if number <= 7:
        return match_moments("lognormal" if number == 6 else "weibull", typical, cap), UniformTrend(overall)
    return typical, RematchedTrend(
        PowerTrend.calibrated(typical, 0.02 if number == 8 else -0.02, overall, cap), cap
    )
