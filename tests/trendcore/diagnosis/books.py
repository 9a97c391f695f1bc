"""Books drawn here, apart from the simulator."""

import numpy as np
import polars as pl

YEARS = range(2010, 2020)


def lognormal_years(seed=0, claims=5_000, b=0.0, trend=0.05, sigma=1.4, years=YEARS):
    """A frame of `year` and `size` whose median starts at 8,000 and grows at `trend`."""
    random = np.random.default_rng(seed)
    year = np.repeat(list(years), claims)
    elapsed = year - min(years)
    spread = sigma * (1 + b) ** elapsed
    size = 8_000 * (1 + trend) ** elapsed * np.exp(spread * random.standard_normal(len(year)))
    return pl.DataFrame({"year": year, "size": size})


def pareto_years(seed=0, losses=40_000, shape=1.5, trend=0.08):
    """Inflating Pareto losses, seen only above a fixed threshold of 500."""
    random = np.random.default_rng(seed)
    year = np.repeat(list(YEARS), losses)
    size = 50 * (1 + trend) ** (year - YEARS[0]) * random.random(len(year)) ** (-1 / shape)
    return pl.DataFrame({"year": year, "size": size}).filter(pl.col("size") >= 500)


def capped(claims, limit):
    return claims.with_columns(
        size=pl.min_horizontal("size", limit), censored=pl.col("size") >= limit, limit=pl.lit(float(limit))
    )
