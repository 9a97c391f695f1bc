"""Indexed truncation: each year's point, and the table `years`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from pipelines.errors import InputError
from pipelines.settings.analysis import TruncationSettings
from pipelines.steps.calendar import calendar_notices, dominant_year_notices, shares_of_year
from pipelines.steps.step import Step, Tables
from pipelines.tables.notices import Notice, notices
from pipelines.tables.trends import YEARS
from trendcore.book import Book
from trendcore.diagnosis import estimate_index
from trendcore.ranges import OutOfRange
from trendcore.size_trend import points_by_frequency, points_by_index, points_by_rate
from trendcore.size_trend.truncation import clear_of_deductibles, count_from, default_point


@dataclass(frozen=True)
class _Points:
    by_year: dict[int, float]
    notes: dict[int, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()


def truncate(
    book: Book,
    truncation: TruncationSettings,
    exposure: dict[int, float] | None,
    index: dict[int, float] | None,
    as_of: date | None,
) -> Tables:
    totals = book.by_year(partial(_totals, book))
    shares = shares_of_year(book, as_of)
    earned = {year: amount * shares.get(year, 1.0) for year, amount in (exposure or {}).items()}
    base_year = truncation.base_year or book.years[0]
    point = truncation.point or default_point(book, base_year)
    points = _points(book, truncation, point, base_year, earned, index)

    found = list(_unused_keys(truncation))
    if truncation.point is None and truncation.method != "none":
        if (raised := clear_of_deductibles(book, point, points.by_year)) != point:
            points = _points(book, truncation, raised, base_year, earned, index)
        reason = "below the median claim" if raised == point else "that clears most deductibles"
        message = (
            f"The truncation point is {raised:,.10g} in {base_year}, the round size {reason}. "
            "Set truncation.point to choose another."
        )
        found.append(Notice("default_truncation_point", message))

    def row(year: int) -> dict[str, Any]:
        at = points.by_year.get(year)
        return totals[year] | {
            "truncation_point": at,
            "claims_above": None
            if at is None
            else count_from(book.claims(year, "size")["size"].to_numpy(), at),
            "exposure": (exposure or {}).get(year),
            "share_of_year": shares[year],
            "note": points.notes.get(year),
        }

    years = YEARS.frame(book.each(row, book.years))
    found += calendar_notices(dict(years.select("year", "claims").rows()), shares)
    found += dominant_year_notices(dict(years.select("year", "paid").rows()))
    if not years["claims_above"].sum():
        message = "No claim reaches its year's truncation point. Lower truncation.point, or check its unit."
        found.append(Notice("nothing_above_point", message))
    return {
        "years": years,
        "truncation_points": years.select("year", "truncation_point"),
        "notices": notices([*found, *points.notices]),
    }


def _unused_keys(truncation: TruncationSettings) -> Iterator[Notice]:
    for key in ("rate", "index"):
        if getattr(truncation, key) is not None and truncation.method != key:
            message = (
                f'truncation.{key} is not used under the method "{truncation.method}". Set method = "{key}".'
            )
            yield Notice("setting_unused", message)


def _totals(book: Book, year: int) -> dict[str, Any]:
    paid, censored = book.claims(year, "paid", "censored")
    return {"year": year, "claims": len(paid), "paid": paid.to_numpy().sum(), "censored": censored.sum()}


def _points(
    book: Book,
    truncation: TruncationSettings,
    point: float,
    base_year: int,
    exposure: dict[int, float],
    index: dict[int, float] | None,
) -> _Points:
    try:
        if truncation.method == "none":
            return _Points(dict.fromkeys(book.years, 0.0))
        if truncation.method == "rate":
            return _Points(points_by_rate(point, base_year, book.years, truncation.rate or 0.0))
        if truncation.method == "index":
            return _Points(points_by_index(point, base_year, book.years, index or {}))
        if base_year not in book.years:
            return _without_base_year(book, truncation.method, base_year)
        if truncation.method == "frequency":
            points = points_by_frequency(point, base_year, book, exposure)
            unreachable = f"No point gives this year the frequency above the point that {base_year} has."
            return _Points(points, {year: unreachable for year in book.years if year not in points})
    except OutOfRange as error:
        key = "exposure.path" if truncation.method == "frequency" else "truncation.index"
        raise InputError(f"{error} Add what is missing to {key}, or narrow review.years.") from None
    return _estimated(book, point, base_year)


def _estimated(book: Book, point: float, base_year: int) -> _Points:
    estimate = estimate_index(book, point, base_year)
    points = points_by_index(point, base_year, book.years, estimate.index)
    if estimate.identified or len(book.years) == 1:
        return _Points(points, estimate.notes)
    message = (
        f"The truncation index couldn't be estimated. {estimate.reason} Truncated trends are tied to the "
        'index, so give one: truncation.method = "rate", "index" or "frequency".'
    )
    return _Points(points, estimate.notes, (Notice("index_not_estimated", message),))


def _without_base_year(book: Book, method: str, base_year: int) -> _Points:
    message = (
        f'truncation.base_year is {base_year}, which has no claims, so the method "{method}" can\'t move the '
        "point from it and there is no truncated basis. Choose a base year that has claims."
    )
    return _Points({}, dict.fromkeys(book.years, message), (Notice("base_year_without_claims", message),))


STEP = Step("truncate", truncate, settings=("truncation",), extras=("exposure", "index", "as_of"))
