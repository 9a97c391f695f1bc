"""Finger's (1976) basic limits trend on a book's own claims: forwards from the total trend, and back to it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.claims.stray_years import usual_years
from trendcore.distributions import Distribution
from trendcore.exhibits.severities import YearlySeverities, yearly_severities
from trendcore.layer_trend import LimitResponse, limit_response
from trendcore.ranges import require
from trendcore.results import NOTE, Column, Result, Table, TabularResult
from trendcore.size_trend.truncation import curve_below

Method = Literal["empirical", "fitted"]
Source = Literal["total_trend", "basic_trend"]

#: Under a falling trend, claims from this many times the limit may come to lie below it.
_HEADROOM = 4.0
_NO_TOTAL_TREND = {
    "total_trend": "The verdict has no overall trend.",
    "basic_trend": "No total trend can be implied.",
}

BASIC_LIMIT_TRENDS = Table(
    "basic_limit_trends",
    "Finger's trend of ground-up sizes capped at the basic limit, from each year to the year after the last. "
    "Deductibles aren't netted off here; `layer_trends` does that.",
    (
        Column("method", "text", "`empirical` (Kaplan-Meier) or `fitted`."),
        Column("family", "text", "The selected family; empty on empirical rows."),
        Column(
            "starts_from",
            "text",
            "`total_trend` (the verdict's overall trend) or `basic_trend` (the total trend that "
            "`measured_basic_trend` implies, as in Finger's first example).",
        ),
        Column("year", "year", "The year of loss."),
        Column("to_year", "year", "The year projected to."),
        Column("limit", "money", "The basic limit."),
        Column("limited_mean", "money", "The year's mean size, capped at the limit."),
        Column(
            "relative_trend", "factor", "The share of a small change in all claims that reaches that mean."
        ),
        Column("measured_basic_trend", "rate", "From an exponential curve through the years' limited means."),
        Column("total_trend", "rate", "The yearly trend of every claim."),
        Column("total_change", "factor", "That trend, compounded to `to_year`."),
        Column("basic_change", "factor", "What it does to the limited mean: the year's trend factor."),
        Column(
            "unadjusted_change", "factor", "`measured_basic_trend` compounded, which Finger warns against."
        ),
        Column("linear_average", "factor", "(`basic_change` − 1) / (`total_change` − 1)."),
        Column("exponential_average", "factor", "ln `basic_change` / ln `total_change`."),
        NOTE,
    ),
)


@dataclass(frozen=True)
class BasicLimitProjection(Result):
    """One year's capped losses, projected by one method: a row of `basic_limit_trends`. NaN is unknown."""

    method: Method
    family: str | None
    starts_from: Source
    year: int
    to_year: int
    limit: float
    limited_mean: float
    relative_trend: float
    measured_basic_trend: float
    total_trend: float
    total_change: float
    basic_change: float
    unadjusted_change: float
    linear_average: float
    exponential_average: float
    note: str | None


@dataclass(frozen=True)
class BasicLimitTrends(TabularResult):
    """What `basic_limit_trends` gives. `to_frame()` is the table `basic_limit_trends`.

    Attributes
    ----------
    projections
        One for each method, year and starting trend.
    lacking
        Why there are none: there is no finite `"limit"`, or the `"small_claims"` weren't listed.
    """

    table = BASIC_LIMIT_TRENDS

    projections: tuple[BasicLimitProjection, ...]
    lacking: Literal["limit", "small_claims"] | None = None

    def to_frame(self) -> pl.DataFrame:
        """The table `basic_limit_trends`."""
        return BASIC_LIMIT_TRENDS.frame(map(vars, self.projections))


def basic_limit_trends(
    claims: Book,
    severities: YearlySeverities | None = None,
    *,
    limit: float,
    total_trend: float | None = None,
) -> BasicLimitTrends:
    """Project each year's ground-up losses, capped at the basic limit, to the year after the last.

    Parameters
    ----------
    claims
        One segment's claims.
    severities
        What `yearly_severities` gave for them. Default: `yearly_severities(claims)`.
    limit
        The basic limit, in money.
    total_trend
        The yearly trend of every claim, as a fraction; a run takes the verdict's. Without it, only the
        rows that start from the measured basic limits trend have a projection.

    Returns
    -------
    BasicLimitTrends
        `to_frame()` is a run's table `basic_limit_trends`.

    Examples
    --------
    Of two claims, only the one below the limit grows:

    >>> claims = Claims({"year": 2024, "amount": [10_000, 90_000]})
    >>> found = basic_limit_trends(claims, limit=40_000, total_trend=0.1).projections[0]
    >>> round(found.limited_mean), round(found.basic_change, 3)
    (25000, 1.02)
    """
    book = Claims.of(claims)
    require("limit", limit, above=0, finite=False)
    if total_trend is not None:
        require("total_trend", total_trend, above=-1)
    if math.isinf(limit):
        return BasicLimitTrends((), "limit")
    if any(book.thresholds.get(year) for year in book.years):
        return BasicLimitTrends((), "small_claims")
    fitted, years = severities or yearly_severities(book), usual_years(book)
    curves = book.each(lambda year: curve_below(book, year, _HEADROOM * limit, exact_at=limit), years)
    counts = {year: book.count(year) for year in years}
    methods: dict[tuple[Method, str | None], Mapping[int, Distribution]] = {
        ("empirical", None): dict(zip(years, curves, strict=True)),
        ("fitted", fitted.family): {year: each for year, each in fitted.by_year.items() if year in years},
    }
    total = math.nan if total_trend is None else total_trend
    return BasicLimitTrends(
        tuple(
            projection
            for (method, family), by_year in methods.items()
            for projection in _projections(method, family, by_year, counts, float(limit), total)
        )
    )


def _projections(
    method: Method,
    family: str | None,
    by_year: Mapping[int, Distribution],
    counts: Mapping[int, float],
    limit: float,
    total_trend: float,
) -> Iterator[BasicLimitProjection]:
    to_year = max(counts) + 1
    now = {year: limit_response(severity, limit) for year, severity in by_year.items()}
    measured, implied = _measured_trends(now, counts)
    totals: dict[Source, float] = {"total_trend": total_trend, "basic_trend": implied}
    for year, severity in by_year.items():
        changes = (1 + np.array(list(totals.values()))) ** (to_year - year)
        later = limit_response(severity, limit, np.nan_to_num(changes, nan=1.0))
        for place, (source, total) in enumerate(totals.items()):
            known = not math.isnan(total)
            note = None if known else _NO_TOTAL_TREND[source]
            if math.isnan(later.basic_change[place]):
                note = "The year's curve ends, at a policy limit, before the sizes that this needs."
            yield BasicLimitProjection(
                method=method,
                family=family,
                starts_from=source,
                year=year,
                to_year=to_year,
                limit=limit,
                limited_mean=float(now[year].limited_mean),
                relative_trend=float(now[year].relative_trend),
                measured_basic_trend=measured,
                total_trend=total,
                total_change=float(changes[place]),
                basic_change=float(later.basic_change[place]) if known else math.nan,
                unadjusted_change=(1 + measured) ** (to_year - year),
                linear_average=float(later.linear_average[place]) if known else math.nan,
                exponential_average=float(later.exponential_average[place]) if known else math.nan,
                note=note,
            )


def _measured_trends(now: Mapping[int, LimitResponse], counts: Mapping[int, float]) -> tuple[float, float]:
    """The yearly trend of the limited means, and that over the average relative trend: Finger's total trend."""
    usable = [year for year, response in now.items() if np.isfinite(response.limited_mean)]
    if len(usable) < 2:
        return math.nan, math.nan
    weights = np.array([counts[year] for year in usable])
    log_means = np.log([now[year].limited_mean for year in usable])
    measured = math.expm1(np.polyfit(np.array(usable) - usable[0], log_means, 1, w=np.sqrt(weights))[0])
    relative = float(np.average([now[year].relative_trend for year in usable], weights=weights))
    return measured, measured / relative if abs(measured) < relative else math.nan
