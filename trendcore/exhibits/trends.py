"""Rosenberg and Halpert's trends by size, empirical and fitted, as reported and as truncated."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.claims.stray_years import usual_years
from trendcore.exhibits.columns import ANNUAL_TREND, BASES, BASIS, PAIR, SIZE, Basis
from trendcore.exhibits.fits import YearlyFits, fit_years
from trendcore.exhibits.pairs import EmpiricalMatcher, NotedTrend, YearPair
from trendcore.ranges import OutOfRange, require
from trendcore.results import NOTE, Column, Result, Table, TabularResult
from trendcore.size_trend import MatchedTrend, fitted_trend
from trendcore.size_trend.sizes import default_sizes

SIZE_TRENDS = Table(
    "size_trends",
    "Rosenberg-Halpert trends: each size against the later year's size of the same cumulative probability.",
    (
        BASIS,
        Column("method", "text", "`empirical` (Kaplan-Meier) or `fitted`."),
        Column("family", "text", "The fitted family; empty on empirical rows."),
        Column("selected", "flag", "The row is of the selected family; false on empirical rows."),
        *PAIR,
        SIZE,
        Column("probability", "rate", "The earlier year's share of claims at or below `size`."),
        Column("matched_size", "money", "The later year's size at that probability."),
        ANNUAL_TREND,
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        NOTE,
    ),
)


@dataclass(frozen=True, eq=False)
class PairTrend(Result):
    """The trend at each size between two years, on one basis and by one method."""

    basis: Basis
    from_year: int
    to_year: int
    #: None for the empirical match.
    family: str | None
    #: It is of the selected family.
    selected: bool = field(repr=False)
    trend: MatchedTrend = field(repr=False)
    #: For each size, why its figure is empty or how to read it.
    notes: list[str | None] = field(repr=False)


@dataclass(frozen=True, eq=False)
class SizeTrends(TabularResult):
    """Trends by size. `size_trends` gives it, and `to_frame()` is the table `size_trends`.

    Attributes
    ----------
    pairs
        The pairs of years, the earlier first.
    sizes
        The sizes matched, in the money of each pair's earlier year.
    confidence
        The level of the intervals.
    points
        By year, the truncation point.
    matches
        One for each basis, pair and method. `match` picks one out.
    """

    table = SIZE_TRENDS

    pairs: tuple[tuple[int, int], ...]
    sizes: Floats
    confidence: float
    points: dict[int, float] = field(repr=False)
    matches: tuple[PairTrend, ...] = field(repr=False)

    def match(
        self, from_year: int, to_year: int, basis: Basis = "truncated", family: str | None = None
    ) -> PairTrend:
        """The trend between two years: empirical, unless a family is named."""
        for found in self.matches:
            if (found.from_year, found.to_year, found.basis, found.family) == (
                from_year,
                to_year,
                basis,
                family,
            ):
                return found
        raise OutOfRange(f"There is no {basis} {family or 'empirical'} match of {from_year} with {to_year}.")

    @property
    def leading_pair(self) -> tuple[int, int] | None:
        """The pair of years that stands for the segment."""
        return best_pair(
            (
                each.from_year,
                each.to_year,
                each.selected and each.basis == "truncated",
                not np.isnan(each.trend.lower).all(),
                not np.isnan(each.trend.annual_trend).all(),
            )
            for each in self.matches
        )

    def of_leading_pair(self) -> "SizeTrends":
        """The same, with only the leading pair of years."""
        pair = self.leading_pair
        matches = tuple(each for each in self.matches if (each.from_year, each.to_year) == pair)
        return replace(self, pairs=(pair,) if pair else (), matches=matches)

    def to_frame(self) -> pl.DataFrame:
        """The table `size_trends`."""
        figures = ("size", "probability", "matched_size", "annual_trend", "lower", "upper")
        return SIZE_TRENDS.from_blocks(
            {name: getattr(each, name) for name in ("basis", "family", "selected", "from_year", "to_year")}
            | {name: getattr(each.trend, name) for name in figures}
            | {"method": "fitted" if each.family else "empirical", "note": each.notes}
            for each in self.matches
        )


def best_pair(matches: Iterable[tuple[int, int, bool, bool, bool]]) -> tuple[int, int] | None:
    """The longest and latest pair of years that was fitted; or else that has an interval, or else a trend.

    Each match gives its two years, and whether it is of the selected truncated fit, has an interval, and
    has a trend.
    """
    ranks = [
        (bounded and selected, bounded, matched, later - earlier, later)
        for earlier, later, selected, bounded, matched in matches
    ]
    if not ranks:
        return None
    *_, span, later = max(ranks)
    return later - span, later


def size_trends(
    claims: Book,
    fits: YearlyFits | None = None,
    *,
    sizes: ArrayLike | None = None,
    pairs: Iterable[tuple[int, int]] | None = None,
    confidence: float = 0.95,
) -> SizeTrends:
    """Match each size in an earlier year with the later year's size of the same cumulative probability.

    Parameters
    ----------
    claims
        One segment's claims.
    fits
        What `fit_years` gave for them, which also fixes the truncation points. Default: `fit_years(claims)`.
    sizes
        The sizes to match, in the earlier year's money. Default: round sizes across the claims.
    pairs
        Pairs of years, the earlier first. Default: first to last, and each year to the next.
    confidence
        The level of the intervals, as a fraction.

    Returns
    -------
    SizeTrends
        `to_frame()` is a run's table `size_trends`. Trends are yearly fractions.

    Examples
    --------
    Feldblum's (1988) Figure 3:

    >>> claims = Claims({"year": [1985] * 4 + [1986] * 5, "amount": [10, 20, 30, 40, 10, 20, 40, 60, 80]})
    >>> found = size_trends(claims, sizes=[10, 20, 30, 40]).match(1985, 1986, "reported")
    >>> found.trend.annual_trend.round(3).tolist()
    [0.0, 0.333, 0.778, 1.0]
    """
    book = Claims.of(claims)
    require("confidence", confidence, above=0, below=1)
    found = fits or fit_years(book)
    years = usual_years(book)
    chosen = tuple(
        dict.fromkeys((a, b) for a, b in (_default_pairs(years, found) if pairs is None else pairs))
    )
    if backwards := [pair for pair in chosen if pair[0] >= pair[1]]:
        raise OutOfRange(f"In each pair the earlier year comes first, unlike in {backwards[0]}.")
    if sizes is not None:
        require("sizes", sizes, above=0)
    at = default_sizes(book, years) if sizes is None else np.unique(np.asarray(sizes, dtype=float))
    by_basis = book.each(lambda basis: list(_matches(book, found, basis, chosen, at, confidence)), BASES)
    return SizeTrends(chosen, at, confidence, found.points, tuple(each for some in by_basis for each in some))


def _default_pairs(years: tuple[int, ...], fits: YearlyFits) -> list[tuple[int, int]]:
    """First to last and each to the next; and, as the ends are often thin, first fitted to last fitted."""
    fitted = sorted(
        {year for family in fits.families for year in fits.fitted_years(family=family)} & {*years}
    )
    return [*((span[0], span[-1]) for span in (years, fitted) if len(span) > 1), *pairwise(years)]


def _matches(
    claims: Claims,
    fits: YearlyFits,
    basis: Basis,
    pairs: Iterable[tuple[int, int]],
    sizes: Floats,
    confidence: float,
) -> Iterator[PairTrend]:
    points = fits.points
    known = {
        (year, points.get(year) if basis == "truncated" else None): curve
        for year, found in fits.years.items()
        if (curve := found.bases[basis].curve)
    }
    empirical = EmpiricalMatcher(claims, confidence, known)
    for earlier, later in pairs:
        obstacle = _obstacle((earlier, later), basis, fits)
        truncated = basis == "truncated" and not obstacle
        pair = YearPair(earlier, later, (points[earlier], points[later]) if truncated else None)
        for family in (None, *fits.families):
            if obstacle:
                noted = NotedTrend.empty(sizes, obstacle)
            elif family is None:
                noted = empirical.match(pair, sizes)
            else:
                noted = _fitted_match(claims, fits, basis, family, pair, sizes, confidence)
            selected = family is not None and fits.selected[basis] == family
            yield PairTrend(basis, earlier, later, family, selected, noted.trend, noted.notes)


def _obstacle(years: tuple[int, int], basis: Basis, fits: YearlyFits) -> str | None:
    for year in years:
        if year not in fits.years:
            return f"There are no claims in {year}."
        if basis == "truncated" and fits.years[year].point is None:
            return f"There is no truncation point for {year}."
    return None


def _fitted_match(
    claims: Claims,
    fits: YearlyFits,
    basis: Basis,
    family: str,
    pair: YearPair,
    sizes: Floats,
    confidence: float,
) -> NotedTrend:
    earlier, later = fits.fit(pair.earlier, basis, family), fits.fit(pair.later, basis, family)
    if earlier.estimate is None or later.estimate is None:
        year, status = (pair.later, later.status) if earlier.estimate else (pair.earlier, earlier.status)
        return NotedTrend.empty(sizes, f"The fit to {year} has the status {status}.")
    # As reported, the fits are matched among the claims that were listed, as the Kaplan-Meier curves are.
    listed_from = claims.thresholds.get(pair.earlier, 0.0), claims.thresholds.get(pair.later, 0.0)
    trend = fitted_trend(
        earlier.estimate, later.estimate, sizes, pair.years_between, confidence, pair.points or listed_from
    )
    notes = np.full(len(sizes), None, object)
    if "boundary" in (earlier.status, later.status):
        notes[:] = "A fit is at a boundary, which the interval holds fixed."
    beyond = (sizes > fits.years[pair.earlier].largest) | (
        trend.matched_size > fits.years[pair.later].largest
    )
    notes[beyond] = "This lies beyond the largest claim, so it rests on the family's tail alone."
    notes[np.isnan(trend.lower + trend.upper)] = "The fits don't bound the interval."
    notes[np.isnan(trend.matched_size)] = "The size lies outside the range of the fits."
    return NotedTrend(trend, notes.tolist()).with_point_marked(pair)
