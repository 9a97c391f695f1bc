"""Distributions again, from the tables of the fits."""

from typing import NamedTuple

import polars as pl

from trendcore.book import Book
from trendcore.distributions import Distribution, Family, Spliced, family_named
from trendcore.size_trend.truncation import curve_below


class FitKey(NamedTuple):
    year: int
    basis: str
    family: str


def distributions(fit_parameters: pl.DataFrame) -> dict[FitKey, Family]:
    """Every usable fit."""
    values: dict[FitKey, dict[str, float]] = {}
    for year, basis, family, name, estimate, *_ in fit_parameters.iter_rows():
        values.setdefault(FitKey(year, basis, family), {})[name] = estimate
    return {key: family_named(key.family).from_parameters(found) for key, found in values.items()}


def selected_families(fits: pl.DataFrame) -> dict[str, str]:
    """The selected family of each basis that has one."""
    return {
        basis: family for basis, family, chosen in fits.select("basis", "family", "selected").rows() if chosen
    }


def severities(
    book: Book, years: pl.DataFrame, fits: pl.DataFrame, fit_parameters: pl.DataFrame
) -> dict[int, Distribution]:
    """Each year's ground-up sizes: the claims' own curve up to the point, and the selected fit above it.

    A truncated fit says nothing of the claims below its point. A year with no usable fit is absent.
    """
    fitted, family = distributions(fit_parameters), selected_families(fits).get("truncated", "")
    points = dict(years.select("year", "truncation_point").rows())

    def spliced(year: int) -> Distribution:
        body, tail = curve_below(book, year, points[year]), fitted[FitKey(year, "truncated", family)]
        return tail.above(body.start) if body.start >= points[year] else Spliced(body, tail, points[year])

    usable = [year for year in points if FitKey(year, "truncated", family) in fitted]
    return dict(zip(usable, book.each(spliced, usable), strict=True))
