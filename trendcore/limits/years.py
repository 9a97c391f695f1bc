"""The latest year of a book, and the date that is priced."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

from trendcore.ranges import OutOfRange
from trendcore.stray_years import stray_years

#: The most years that a priced date may lie from the last year of loss. Further off, it is a slip of the pen.
MAX_YEARS_AHEAD = 50


def latest_year(claims: Mapping[int, float]) -> int:
    """The last year that isn't a stray, from the number of claims in each year.

    >>> latest_year({2020: 40, 2021: 50, 2022: 12, 2091: 1})
    2022
    """
    return max(claims.keys() - set(stray_years(claims)))


def default_future_date(latest_year: int) -> date:
    """The average date of loss of annual policies written during the year after `latest_year`."""
    return date(latest_year + 2, 1, 1)


class DateTooFar(OutOfRange):
    """The date to price is too far from the claims' years."""


def future_date_of(given: date | None, latest_year: int) -> date:
    """The date to price: the one given, if it is within range, or else the default."""
    if given is None:
        return default_future_date(latest_year)
    if not isinstance(given, date):
        raise OutOfRange(f"future_date must be a date, such as date(2030, 7, 1), not {given!r}.")
    if abs(given.year - latest_year) > MAX_YEARS_AHEAD:
        raise DateTooFar(
            f"future_date must be in a year from {latest_year - MAX_YEARS_AHEAD} to "
            f"{latest_year + MAX_YEARS_AHEAD}, within {MAX_YEARS_AHEAD} of the last year of loss, not {given}."
        )
    return given
