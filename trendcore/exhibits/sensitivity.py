"""How far the truncated matched curve owes its shape to the choice of index and point."""

from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.exhibits.columns import ANNUAL_TREND, PAIR, SIZE
from trendcore.exhibits.pairs import EmpiricalMatcher, YearPair
from trendcore.exhibits.trends import SizeTrends, size_trends
from trendcore.results import NOTE, Column, Result, Table, TabularResult

Change = Literal["none", "index", "point"]

#: Each is what is changed, the step in the index's yearly rate, and the multiple of the point. The steps are
#: about as far as two reasonable choices lie apart.
_CHANGES: tuple[tuple[Change, float, float], ...] = (
    ("index", -0.03, 1.0),
    ("index", 0.03, 1.0),
    ("point", 0.0, 0.5),
    ("point", 0.0, 2.0),
)
#: A lower rate would take the point to zero or below.
_LOWEST_RATE = -0.99

TREND_SENSITIVITY = Table(
    "trend_sensitivity",
    "The truncated empirical trend over the leading pair of years, with the index or the point changed.",
    (
        Column("change", "text", "`none`, `index` or `point`."),
        Column("index_rate", "rate", "The point's yearly growth between the two years."),
        Column("point", "money", "The point in the earlier year."),
        *PAIR,
        SIZE,
        ANNUAL_TREND,
        NOTE,
    ),
)


@dataclass(frozen=True, eq=False)
class SensitivityCase(Result):
    """The truncated empirical trend at each size, under one choice of index and point."""

    change: Change
    index_rate: float
    point: float
    from_year: int
    to_year: int
    size: Floats = field(repr=False)
    annual_trend: Floats = field(repr=False)
    note: list[str | None] = field(repr=False)


@dataclass(frozen=True)
class TrendSensitivity(TabularResult):
    """What `trend_sensitivity` gives. `to_frame()` is the table `trend_sensitivity`.

    Attributes
    ----------
    cases
        The trend as it stands, then under each change. There are none without a truncated pair of years.
    """

    table = TREND_SENSITIVITY

    cases: tuple[SensitivityCase, ...]

    def to_frame(self) -> pl.DataFrame:
        """The table `trend_sensitivity`."""
        return TREND_SENSITIVITY.from_blocks(map(vars, self.cases))


def trend_sensitivity(claims: Book, trends: SizeTrends | None = None) -> TrendSensitivity:
    """Match the leading pair of years again, with the index 3 points off and the point halved or doubled.

    Parameters
    ----------
    claims
        One segment's claims.
    trends
        What `size_trends` gave for them. Default: `size_trends(claims)`.

    Returns
    -------
    TrendSensitivity
        `to_frame()` is a run's table `trend_sensitivity`. Rates are yearly fractions.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2023, 2023, 2024, 2024], "amount": [900, 4_000, 990, 4_400]})
    >>> trends = tc.size_trends(claims, tc.fit_years(claims, tc.truncate(claims, point=400, rate=0.1)))
    >>> [(round(case.index_rate, 2), case.point) for case in trend_sensitivity(claims, trends).cases]
    [(0.1, 400.0), (0.07, 400.0), (0.13, 400.0), (0.1, 200.0), (0.1, 800.0)]
    """
    book = Claims.of(claims)
    found = trends or size_trends(book)
    pair, points, sizes = found.leading_pair, found.points, found.sizes
    if pair is None or not all(points.get(year) for year in pair):
        return TrendSensitivity(())
    earlier, later = pair
    rate = (points[later] / points[earlier]) ** (1 / (later - earlier)) - 1

    def under(change: tuple[Change, float, float]) -> SensitivityCase:
        name, step, multiple = change
        point, index_rate = points[earlier] * multiple, max(rate + step, _LOWEST_RATE)
        later_point = point * (1 + index_rate) ** (later - earlier) if step else points[later] * multiple
        matcher = EmpiricalMatcher(book, found.confidence, known={})
        noted = matcher.match(YearPair(earlier, later, (point, later_point)), sizes)
        return SensitivityCase(name, index_rate, point, *pair, sizes, noted.trend.annual_trend, noted.notes)

    base = found.match(earlier, later)
    unchanged = SensitivityCase(
        "none", rate, points[earlier], *pair, sizes, base.trend.annual_trend, base.notes
    )
    return TrendSensitivity((unchanged, *book.each(under, _CHANGES)))
