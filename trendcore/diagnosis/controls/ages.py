"""Ages in months from the start of the year of loss, which every control for maturity compares."""

from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints
from trendcore.claims import Claims


def age_counts(year: int, claims: pl.DataFrame, dates: str) -> tuple[Ints, Floats]:
    """The distinct ages of the column `dates`, in order, with the number of claims at each.

    December of `year` is age 12. Rows count by their `weight`, if they have one.
    """
    dated = claims.select(name for name in (dates, "weight") if name in claims.columns).drop_nulls()
    days = dated[dates].to_physical().to_numpy()
    if not len(days):
        return np.zeros(0, dtype=np.int64), np.zeros(0)
    counts = np.bincount(days - days.min(), dated["weight"].to_numpy() if "weight" in dated.columns else None)
    seen = np.flatnonzero(counts)
    months = (seen + days.min()).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    ages, places = np.unique(months - 12 * (year - 1970) + 1, return_inverse=True)
    return ages, np.bincount(places, counts[seen]).astype(float)


def dated_rows(book: Claims, year: int, dates: str) -> pl.DataFrame:
    """The columns of a year's claims that `age_counts` reads."""
    return book.frame(year, dates, *["weight"] * book.weighted)


def after_age(year: int, age: int) -> date:
    """The first day that is older than `age`."""
    return date(year + age // 12, age % 12 + 1, 1) if year + age // 12 <= date.max.year else date.max


def trend_information(years: Ints, claims: Floats) -> float:
    """Σ claims × (year − mean year)², to which the precision of a trend fitted to them is proportional."""
    if claims.sum() == 0:
        return 0.0
    return float(claims @ (years - claims @ years / claims.sum()) ** 2)
