"""Ages in months from the start of the year of loss, which every control for maturity compares."""

from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints


def age_counts(year: int, dates: pl.Series) -> tuple[Ints, Floats]:
    """The distinct ages of the dates, in order, with the count of each. December of `year` is age 12."""
    days = dates.drop_nulls().to_physical().to_numpy()
    if not len(days):
        return np.zeros(0, dtype=np.int64), np.zeros(0)
    counts = np.bincount(days - days.min())
    seen = np.flatnonzero(counts)
    months = (seen + days.min()).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    ages, places = np.unique(months - 12 * (year - 1970) + 1, return_inverse=True)
    return ages, np.bincount(places, counts[seen]).astype(float)


def after_age(year: int, age: int) -> date:
    """The first day that is older than `age`."""
    return date(year + age // 12, age % 12 + 1, 1) if year + age // 12 <= date.max.year else date.max


def leverage(years: Ints, claims: Floats) -> float:
    """How much so many claims in those years can tell of a trend."""
    if claims.sum() == 0:
        return 0.0
    return float(claims @ (years - claims @ years / claims.sum()) ** 2)
