"""Rosenberg-Halpert trends, empirical and fitted, on both bases."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from pipelines.settings.analysis import TrendSettings
from pipelines.steps.fitted import FitKey, estimates, selected_families
from pipelines.steps.pairs import Curves, Noted, Pair
from pipelines.steps.step import Step, Tables
from pipelines.tables.notices import Notice, notices
from pipelines.tables.trends import SIZE_TRENDS
from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.fitting import Estimate
from trendcore.size_trend import fitted_trend
from trendcore.size_trend.sizes import default_sizes


def trends(
    book: Book,
    trend: TrendSettings,
    years: pl.DataFrame,
    fits: pl.DataFrame,
    fit_parameters: pl.DataFrame,
    fit_errors: pl.DataFrame,
) -> Tables:
    pairs = list(dict.fromkeys(trend.pairs or _default_pairs(book, fits)))
    sizes = np.unique(trend.sizes) if trend.sizes else default_sizes(book)
    points = dict(years.select("year", "truncation_point").rows())
    fitted = _Fitted(book, fits, estimates(fit_parameters, fit_errors), trend.confidence)

    def on(basis: str) -> list[dict[str, Any]]:
        curves, blocks = Curves(book, trend.confidence), []
        for earlier, later in pairs:
            pair = Pair(earlier, later)
            obstacle = _obstacle(pair, basis, points)
            if basis == "truncated" and not obstacle:
                pair = Pair(earlier, later, (points[earlier], points[later]))
            key = {"basis": basis, "from_year": earlier, "to_year": later}
            noted = Noted.nothing(sizes, obstacle) if obstacle else curves.match(pair, sizes)
            blocks.append(key | {"method": "empirical", "selected": False} | _columns(noted))
            for family in fitted.families:
                noted = (
                    Noted.nothing(sizes, obstacle) if obstacle else fitted.match(basis, family, pair, sizes)
                )
                labels = {
                    "method": "fitted",
                    "family": family,
                    "selected": fitted.selected.get(basis) == family,
                }
                blocks.append(key | labels | _columns(noted))
        return blocks

    reported, truncated = book.each(on, ("reported", "truncated"))
    return {
        "size_trends": SIZE_TRENDS.from_blocks(reported + truncated),
        "notices": notices(_notices(book, trend, sizes)),
    }


def _default_pairs(book: Book, fits: pl.DataFrame) -> list[tuple[int, int]]:
    """First to last and each to the next; and, as the ends are often thin, first fitted to last fitted."""
    fitted = sorted(set(fits.filter(pl.col("aic").is_not_null(), basis="truncated")["year"]))
    return [*((span[0], span[-1]) for span in (book.years, fitted) if len(span) > 1), *pairwise(book.years)]


class _Fitted:
    def __init__(
        self, book: Book, fits: pl.DataFrame, found: dict[FitKey, Estimate], confidence: float
    ) -> None:
        self.families: list[str] = list(dict.fromkeys(fits["family"]))
        self.selected = selected_families(fits)
        self._estimates, self._confidence = found, confidence
        self._status = {FitKey(*row[:3]): row[3] for row in fits.select(*FitKey._fields, "status").rows()}
        self._largest = book.by_year(lambda year: book.claims(year, "size")["size"][-1])

    def match(self, basis: str, family: str, pair: Pair, sizes: Floats) -> Noted:
        keys = [FitKey(year, basis, family) for year in (pair.earlier, pair.later)]
        for key in keys:
            if key not in self._estimates:
                return Noted.nothing(sizes, f"The fit to {key.year} has the status {self._status[key]}.")
        earlier, later = (self._estimates[key] for key in keys)
        trend = fitted_trend(
            earlier, later, sizes, pair.years_between, self._confidence, pair.points or (0, 0)
        )
        at_boundary = any(self._status[key] == "boundary" for key in keys)
        beyond = (sizes > self._largest[pair.earlier]) | (trend.matched_size > self._largest[pair.later])
        notes = np.full(
            len(sizes),
            "A fit is at a boundary, which the interval holds fixed." if at_boundary else None,
            object,
        )
        notes[beyond] = "This lies beyond the largest claim, so it rests on the family's tail alone."
        notes[np.isnan(trend.lower + trend.upper)] = "The fits don't bound the interval."
        notes[np.isnan(trend.matched_size)] = "The size lies outside the range of the fits."
        return Noted(trend, notes.tolist()).tied_to(pair)


def _obstacle(pair: Pair, basis: str, points: dict[int, float | None]) -> str | None:
    for year in (pair.earlier, pair.later):
        if year not in points:
            return f"There are no claims in {year}."
        if basis == "truncated" and points[year] is None:
            return f"There is no truncation point for {year}."
    return None


def _columns(noted: Noted) -> dict[str, Any]:
    return {name: values for name, values in vars(noted.trend).items() if name != "tied"} | {
        "note": noted.notes
    }


def _notices(book: Book, trend: TrendSettings, sizes: Floats) -> Iterator[Notice]:
    if trend.sizes is None and len(book.years) > 1:
        span = f"{len(sizes)} sizes from {sizes[0]:,.10g} to {sizes[-1]:,.10g}"
        yield Notice("default_sizes", f"Trends are matched at {span}. Set trend.sizes to choose others.")
    if absent := sorted({year for pair in trend.pairs or () for year in pair} - set(book.years)):
        listed = ", ".join(map(str, absent))
        yield Notice(
            "pair_without_claims", f"trend.pairs names {listed}, with no claims; those trends are empty."
        )


STEP = Step("trends", trends, settings=("trend",), tables=("years", "fits", "fit_parameters", "fit_errors"))
