"""Each year's claims and its truncation point, by Feldblum's (1988) indexed truncation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, get_args

import polars as pl

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis import EstimatedIndex, estimate_index
from trendcore.exhibits.calendar import Calendar, examine_years
from trendcore.exhibits.columns import YEAR
from trendcore.ranges import OutOfRange, require, require_one_of
from trendcore.results import NOTE, Column, Table, TabularResult
from trendcore.size_trend.truncation import (
    claims_above,
    clear_of_deductibles,
    default_point,
    points_by_frequency,
    points_by_index,
    points_by_rate,
)

Method = Literal["estimated", "rate", "index", "frequency", "none"]

_NO_LOSSES = "A band's losses aren't given, so the amount paid is unknown."

YEARS = Table(
    "years",
    "Each year's claims and truncation point.",
    (
        YEAR,
        Column("claims", "count", "Claims used."),
        Column("paid", "money", "Their paid amount, each capped at its limit."),
        Column("censored", "count", "Claims at their limit."),
        Column("truncation_point", "money", "The year's point; 0 under the method `none`."),
        Column("claims_above", "count", "Claims at or above the point."),
        Column("exposure", "number", "The year's exposure, if it was given."),
        Column("share_of_year", "rate", "The part of the year that the loss dates span; 1 without dates."),
        NOTE,
    ),
)


@dataclass(frozen=True)
class Truncation(TabularResult):
    """Each year's claims and truncation point. `truncate` gives it, and `to_frame()` is the table `years`.

    Attributes
    ----------
    method
        How the point moves from year to year.
    base_year, point
        The point, in the money of the base year.
    point_chosen
        None if the point was given. Otherwise `"median"` for the round size below the median claim, or
        `"deductibles"` if it was raised to clear most deductibles and any listing threshold.
    points
        The point by year, in that year's money. A year that the method gives none is absent.
    claims, censored, claims_above
        By year, the number of claims, of those at their limit, and of those at or above the point.
    paid, exposure, notes
        By year, the amount paid (NaN if a band's losses aren't given), the exposure as given, and why a
        point is absent or was filled in.
    calendar
        Findings about the years: part years, gaps and strays.
    estimated_index
        The index, if the method is `estimated`.
    """

    table = YEARS

    method: Method
    base_year: int
    point: float
    point_chosen: Literal["median", "deductibles"] | None = field(repr=False)
    points: dict[int, float]
    claims: dict[int, float] = field(repr=False)
    censored: dict[int, float] = field(repr=False)
    claims_above: dict[int, float] = field(repr=False)
    paid: dict[int, float] = field(repr=False)
    exposure: dict[int, float] = field(repr=False)
    notes: dict[int, str] = field(repr=False)
    calendar: Calendar = field(repr=False)
    estimated_index: EstimatedIndex | None = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """The table `years`."""
        return YEARS.frame(
            {
                "year": year,
                "claims": round(count),
                "paid": self.paid[year],
                "censored": round(self.censored[year]),
                "truncation_point": self.points.get(year),
                "claims_above": round(self.claims_above[year]) if year in self.points else None,
                "exposure": self.exposure.get(year),
                "share_of_year": self.calendar.shares[year],
                "note": self.notes.get(year),
            }
            for year, count in self.claims.items()
        )


def truncate(
    claims: Book,
    method: Method | None = None,
    *,
    point: float | None = None,
    base_year: int | None = None,
    rate: float | None = None,
    index: Mapping[int, float] | None = None,
    exposure: Mapping[int, float] | None = None,
    as_of: date | None = None,
) -> Truncation:
    """Choose each year's truncation point: one that moves with the years, and so cuts like from like.

    Parameters
    ----------
    claims
        One segment's claims.
    method
        How the point moves: with the growth `"estimated"` from the claims, at a `"rate"`, with an `"index"`,
        or so as to hold the `"frequency"` above it constant. `"none"` puts every point at 0. Default: `rate`
        or `index` if that argument is given, and otherwise `estimated`.
    point
        The point, in the base year's money. Default: the round size below that year's median claim, raised
        if need be to clear most deductibles and any listing threshold.
    base_year
        Default: the first year that is no stray.
    rate
        The point's yearly growth, as a fraction: 0.05 for 5%.
    index
        An index by year, on any base.
    exposure
        Exposure by year, in any unit. The method `frequency` needs it.
    as_of
        The date at which the claims were cut, if it falls within their last year.

    Returns
    -------
    Truncation
        `to_frame()` is a run's table `years`.

    Raises
    ------
    OutOfRange
        If the method lacks its rate, index or exposure, or those lack a year.

    Examples
    --------
    >>> claims = Claims({"year": [1980, 1980, 1981, 1981], "amount": [2_000, 4_000, 3_100, 5_000]})
    >>> years = truncate(claims, point=3_000, rate=0.05).to_frame()
    >>> years.select("year", "truncation_point", "claims_above").rows()
    [(1980, 3000.0, 1), (1981, 3150.0, 1)]
    """
    book = Claims.of(claims)
    chosen_method = _checked_method(method, rate, index)
    if point is not None:
        require("point", point, above=0)
    totals = book.by_year(lambda year: (book.count(year), book.total(year, "censored"), book.total(year)))
    counts, censored, paid = ({year: row[place] for year, row in totals.items()} for place in range(3))
    calendar = examine_years(book, counts, paid, as_of)
    base_year = base_year or calendar.usual_years[0]
    earned = {year: amount * calendar.shares.get(year, 1.0) for year, amount in (exposure or {}).items()}
    rule = _IndexRule(book, chosen_method, base_year, rate or 0.0, index or {}, earned)

    base_point = float(point or default_point(book, base_year))
    moved = rule.points_from(base_point)
    point_chosen: Literal["median", "deductibles"] | None = None
    if point is None and chosen_method != "none":
        usual = {year: at for year, at in moved.points.items() if year not in calendar.stray_years}
        point_chosen, raised = "median", clear_of_deductibles(book, base_point, usual)
        if raised != base_point:
            point_chosen, base_point, moved = "deductibles", raised, rule.points_from(raised)

    points = dict(sorted(moved.points.items()))
    notes = dict(moved.notes)
    for year in _years_without_losses(book):
        paid[year], notes[year] = math.nan, " ".join(filter(None, (notes.get(year), _NO_LOSSES)))
    above = book.each(lambda year: claims_above(book, year, points[year]), points)
    return Truncation(
        method=chosen_method,
        base_year=base_year,
        point=0.0 if chosen_method == "none" else base_point,
        point_chosen=point_chosen,
        points=points,
        claims=counts,
        censored=censored,
        claims_above=dict(zip(points, above, strict=True)),
        paid=paid,
        exposure=dict(exposure or {}),
        notes=notes,
        calendar=calendar,
        estimated_index=moved.estimated_index,
    )


def _years_without_losses(claims: Claims) -> list[int]:
    return [
        year
        for year in claims.years
        if claims.banded and not claims.frame(year, "mean_known")["mean_known"].all()
    ]


def _checked_method(method: Method | None, rate: float | None, index: Mapping[int, float] | None) -> Method:
    chosen: Method = method or ("rate" if rate is not None else "index" if index is not None else "estimated")
    require_one_of("method", chosen, get_args(Method))
    for name, value in (("rate", rate), ("index", index)):
        if chosen == name and value is None:
            raise OutOfRange(f'The method "{name}" needs the argument {name}.')
        if chosen != name and value is not None:
            raise OutOfRange(f'The argument {name} has no use under the method "{chosen}".')
    return chosen


@dataclass(frozen=True)
class _MovedPoints:
    points: dict[int, float]
    notes: dict[int, str] = field(default_factory=dict)
    estimated_index: EstimatedIndex | None = None


@dataclass(frozen=True)
class _IndexRule:
    """A method of moving the point from the base year, with what it needs."""

    claims: Claims
    method: Method
    base_year: int
    rate: float
    index: Mapping[int, float]
    exposure: Mapping[int, float]

    def points_from(self, point: float) -> _MovedPoints:
        base_year, years = self.base_year, self.claims.years
        if self.method == "none":
            return _MovedPoints(dict.fromkeys(years, 0.0))
        if self.method == "rate":
            return _MovedPoints(points_by_rate(point, base_year, years, self.rate))
        if self.method == "index":
            return _MovedPoints(points_by_index(point, base_year, years, self.index))
        if base_year not in years:
            note = f"The base year, {base_year}, has no claims, so the point can't be moved from it."
            return _MovedPoints({}, dict.fromkeys(years, note))
        if self.method == "frequency":
            points = points_by_frequency(point, base_year, self.claims, self.exposure)
            note = f"No point gives this year the frequency above the point that {base_year} has."
            return _MovedPoints(points, {year: note for year in years if year not in points})
        estimate = estimate_index(self.claims, point, base_year)
        return _MovedPoints(
            points_by_index(point, base_year, years, estimate.index), estimate.notes, estimate
        )
