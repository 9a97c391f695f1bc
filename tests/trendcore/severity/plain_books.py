"""Books drawn without the project's simulator, by laws that the model doesn't assume."""

from datetime import date

import numpy as np
import polars as pl
import scipy

YEARS, TREND = range(2015, 2025), 0.05
FUTURE = date(2026, 7, 1)
SIZES = {
    "lognormal": scipy.stats.lognorm(1.7, scale=8_000),
    "weibull": scipy.stats.weibull_min(0.45, scale=15_000),
    "log-logistic": scipy.stats.fisk(1.1, scale=8_000),
}


def losses(seed, claims=2_000, law="lognormal", years=YEARS, scale=1.0):
    """Every claim at its final value. Its lag is a gamma, tied to its size by a normal copula."""
    random, count = np.random.default_rng(seed), claims * len(years)
    time, score = random.uniform(0, len(years), count), random.standard_normal(count)
    slowness = 0.6 * score + 0.8 * random.standard_normal(count)
    lag = scipy.stats.gamma(1.6, scale=1.1).ppf(scipy.special.ndtr(slowness))
    start = np.datetime64(f"{years[0]}-01-01")
    days = (np.datetime64(f"{years[-1] + 1}-01-01") - start).astype(int) / len(years)
    sizes = scale * SIZES[law].ppf(scipy.special.ndtr(score)) * (1 + TREND) ** (time + years[0] - YEARS[0])
    dates = {"loss_date": time, "settlement_date": time + lag}
    return pl.DataFrame(
        {name: start + (at * days).astype(int) for name, at in dates.items()} | {"amount": sizes}
    )


def settled_by(frame, cut=date(YEARS[-1], 12, 31)):
    return frame.filter(pl.col("settlement_date") <= cut)


def true_factor(limit=1e6, basic=1e5, law="lognormal", scale=1.0):
    """At `FUTURE`, by quadrature."""
    growth = scale * (1 + TREND) ** (FUTURE.year + 0.5 - YEARS[0])
    sizes = np.geomspace(1e-3, [basic, limit], 4_000)
    means = np.trapezoid(SIZES[law].sf(sizes / growth), sizes, axis=0)
    return means[1] / means[0]


def factor(model, limit=1e6, basic=1e5):
    """The estimate at `FUTURE`, and the ends of its 95% interval."""
    means = model.curves(FUTURE).limited_moments([basic, limit])
    factors = means[:, 1] / means[:, 0]
    return factors[0], *np.quantile(factors[1:], [0.025, 0.975])
