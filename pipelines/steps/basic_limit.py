"""Finger's basic limits trend on a review's own claims: forwards from the total trend, and backwards to it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from pipelines.steps.fitted import selected_families, severities
from pipelines.steps.step import Step, Tables
from pipelines.tables.layer_trend import BASIC_LIMIT_TRENDS
from pipelines.tables.notices import Notice, notices
from trendcore.book import Book
from trendcore.distributions import Distribution
from trendcore.layer_trend import LimitResponse, limit_response
from trendcore.size_trend.truncation import curve_below

#: Under a falling trend, claims from this far above the limit may come to lie below it.
_HEADROOM = 4.0


def basic_limit(
    book: Book,
    years: pl.DataFrame,
    fits: pl.DataFrame,
    fit_parameters: pl.DataFrame,
    lange_ratios: pl.DataFrame,
    verdicts: pl.DataFrame,
) -> Tables:
    limit = min(lange_ratios["limit"], default=math.inf)
    if math.isinf(limit):
        skipped = Notice("basic_limit_skipped", "There are no basic limits trends: they need limits.basic.")
        return {"basic_limit_trends": BASIC_LIMIT_TRENDS.frame(), "notices": notices([skipped])}
    empirical: dict[int, Distribution] = book.by_year(
        lambda year: curve_below(book, year, _HEADROOM * limit, exact_at=limit)
    )
    methods = {
        ("empirical", None): empirical,
        ("fitted", selected_families(fits).get("truncated")): severities(book, years, fits, fit_parameters),
    }
    claims = dict(years.select("year", "claims").rows())
    rows = [
        {"method": method, "family": family, "limit": limit} | row
        for (method, family), by_year in methods.items()
        for row in _projections(by_year, claims, limit, verdicts["trend"][0], book.years[-1] + 1)
    ]
    return {"basic_limit_trends": BASIC_LIMIT_TRENDS.frame(rows), "notices": notices([])}


def _projections(
    by_year: dict[int, Distribution],
    claims: dict[int, int],
    limit: float,
    overall: float | None,
    to_year: int,
) -> Iterator[dict[str, Any]]:
    now = {year: limit_response(severity, limit) for year, severity in by_year.items()}
    measured, implied = _measured(now, claims)
    totals = {"total_trend": overall, "basic_trend": implied}
    for year, severity in by_year.items():
        ahead = to_year - year
        changes = [1.0 if total is None else (1 + total) ** ahead for total in totals.values()]
        later = limit_response(severity, limit, changes)
        for place, (source, total) in enumerate(totals.items()):
            row: dict[str, Any] = {
                "starts_from": source,
                "year": year,
                "to_year": to_year,
                "limited_mean": now[year].limited_mean,
                "relative_trend": now[year].relative_trend,
                "measured_basic_trend": measured,
                "unadjusted_change": None if measured is None else (1 + measured) ** ahead,
                "note": "The verdict has no overall trend."
                if place == 0
                else "No total trend can be implied.",
            }
            if total is not None:
                row |= {
                    "total_trend": total,
                    "total_change": changes[place],
                    "basic_change": later.basic_change[place],
                    "linear_average": later.linear_average[place],
                    "exponential_average": later.exponential_average[place],
                    "note": None,
                }
            if math.isnan(later.basic_change[place]):
                row["note"] = "The year's curve ends, at a policy limit, before the sizes that this needs."
            yield row


def _measured(now: dict[int, LimitResponse], claims: dict[int, int]) -> tuple[float | None, float | None]:
    """The yearly trend of the limited means, and that over the average relative trend: Finger's total trend."""
    usable = [year for year, response in now.items() if np.isfinite(response.limited_mean)]
    if len(usable) < 2:
        return None, None
    weights = np.array([claims[year] for year in usable])
    log_means = np.log([now[year].limited_mean for year in usable])
    measured = math.expm1(np.polyfit(np.array(usable) - usable[0], log_means, 1, w=np.sqrt(weights))[0])
    relative = float(np.average([now[year].relative_trend for year in usable], weights=weights))
    return measured, measured / relative if abs(measured) < relative else None


STEP = Step(
    "basic_limit", basic_limit, tables=("years", "fits", "fit_parameters", "lange_ratios", "verdicts")
)
