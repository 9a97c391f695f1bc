"""Maturity, where claims were valued at several dates."""

from collections import defaultdict

import numpy as np
import polars as pl

from trendcore.claims import Claims
from trendcore.diagnosis.controls.ages import after_age, age_counts, trend_information
from trendcore.diagnosis.controls.control import Control, Evidence, Lacking

#: Before this age, in months, a year's losses haven't all occurred.
_YOUNGEST = 12
#: Two years can't tell a trend from the scatter between years.
_FEWEST_YEARS = 3


class SameAge(Control):
    """Every year's claims are taken as they stood at one age."""

    name = "maturity"

    def __init__(self, age: int, years: list[int]) -> None:
        self._age, self._years = age, years
        self.action = f"comparing every year at {age} months"

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        valued: defaultdict[int, dict[int, float]] = defaultdict(dict)
        latest = set()
        for year in book.years if {"claim_id", "valuation_date"} <= book.columns else ():
            if (valuations := book.valuations(year)) is None:
                continue
            ages, counts = age_counts(year, valuations, "valuation_date")
            latest.update(ages[-1:].tolist())
            for age, count in zip(ages.tolist(), counts.tolist(), strict=True):
                valued[age][year] = count
        shared = {
            age: years for age, years in valued.items() if age >= _YOUNGEST and len(years) >= _FEWEST_YEARS
        }
        if not shared:
            return Lacking("no three years valued at one age")
        age = max(
            shared,
            key=lambda age: (trend_information(*map(np.array, zip(*shared[age].items(), strict=True))), age),
        )
        control = cls(age, list(shared[age]))
        if len(latest) > 1:
            control.warning = f"The years are last valued at ages from {min(latest)} to {max(latest)} months."
        return control

    def source(self, book: Claims, year: int) -> pl.DataFrame | None:
        if (valuations := book.valuations(year)) is None:
            return None
        known = valuations.filter(pl.col("valuation_date") < after_age(year, self._age))
        if known["valuation_date"].n_unique() > 1:
            known = known.filter(pl.col("valuation_date") == pl.col("valuation_date").max().over("claim_id"))
        return known.filter(pl.col("paid") > 0)

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        return claims if year in self._years else claims.clear()
