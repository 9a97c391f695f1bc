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
#: Without a status, a claim is taken as settled once its amount has stood for this many days: a year, less
#: what valuation dates may wander.
_STANDING_DAYS = 350
#: Settled claims are compared only at an age by which this share of the claims have settled. With fewer they
#: are just the small ones, and say nothing of the large.
_LEAST_SETTLED = 0.5

#: By age in months, the number of claims of each year.
CountsByAge = dict[int, dict[int, float]]


class SameAge(Control):
    """Every year is taken at one age: its claims that had settled by then, if the valuations show that.

    A reserve is a poor guide to trend even at one age, since new claims often carry a fixed formula amount.
    """

    name = "maturity"

    def __init__(self, age: int, years: list[int], *, settled_only: bool) -> None:
        self._age, self._years, self._settled_only = age, years, settled_only
        claims = "the claims of each year that had settled by" if settled_only else "every year at"
        self.action = f"comparing {claims} {age} months"

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        valued: CountsByAge = defaultdict(dict)
        settled: CountsByAge = defaultdict(dict)
        latest = set()
        for year in book.years if {"claim_id", "valuation_date"} <= book.columns else ():
            if (valuations := book.valuations(year)) is None:
                continue
            for counts, rows in ((settled, valuations.filter(_is_settled(valuations))), (valued, valuations)):
                ages, claims = age_counts(year, rows, "valuation_date")
                for age, count in zip(ages.tolist(), claims.tolist(), strict=True):
                    counts[age][year] = count
            latest.update(ages[-1:].tolist())
        mostly_settled = {
            age: years
            for age, years in settled.items()
            if sum(years.values()) >= _LEAST_SETTLED * sum(valued[age].values())
        }
        if age := _best_age(mostly_settled):
            control = cls(age, list(settled[age]), settled_only=True)
        elif age := _best_age(valued):
            control = cls(age, list(valued[age]), settled_only=False)
        else:
            return Lacking("no three years valued at one age")
        if len(latest) > 1:
            control.warning = f"The years are last valued at ages from {min(latest)} to {max(latest)} months."
        return control

    def source(self, book: Claims, year: int) -> pl.DataFrame | None:
        if year not in self._years or (valuations := book.valuations(year)) is None:
            return None
        valued = pl.col("valuation_date")
        known = valuations.filter(valued < after_age(year, self._age))
        used = pl.col("paid") > 0
        if known["valuation_date"].n_unique() > 1:
            used &= valued == valued.max().over("claim_id")
        return known.filter(used & _is_settled(known) if self._settled_only else used)

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        return claims if year in self._years else claims.clear()


def _is_settled(valuations: pl.DataFrame) -> pl.Expr:
    """Whether a claim had settled by a valuation: by its status, or else by its amount having stood."""
    if "open" in valuations.columns and valuations["open"].any():
        return ~pl.col("open").fill_null(True)
    valued = pl.col("valuation_date")
    return (valued - valued.min().over("claim_id", "size")).dt.total_days() >= _STANDING_DAYS


def _best_age(counts: CountsByAge) -> int:
    """The age at which a trend is measured best; 0 if no age has years enough."""
    information = {
        age: trend_information(np.array(list(years)), np.array(list(years.values())))
        for age, years in counts.items()
        if age >= _YOUNGEST and len(years) >= _FEWEST_YEARS
    }
    return max(information, key=lambda age: (information[age], age), default=0)
