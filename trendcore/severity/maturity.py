"""What a book shows of its claims' maturity: which amounts are final, and between which dates they settled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np
import polars as pl

from trendcore.arrays import Bools, Floats, Ints
from trendcore.claims import Claims

Basis = Literal["final", "settlement_dates", "status", "valuations", "report_dates", "unknown"]

_EPOCH = date(1970, 1, 1)
_DAYS_A_YEAR = 365.2425
#: A column of dates or statuses with fewer entries than this can't show a pattern of settlement.
_FEWEST_DATED = 20
#: So many dates at either end of the file may be slips, if a year without any date parts them from the rest.
_MOST_STRAY_DATES = 3
#: A year's losses are taken to span the usual months unless they miss this much of a year at one end.
_PART_YEAR = 0.2
#: Chance alone leaves such a gap in fewer than one year in a thousand with this many claims.
_FEWEST_FOR_A_PART_YEAR = 35


def time_of(day: date) -> float:
    """The start of a day in years: 2030.0 is 1 January 2030, to within a day."""
    return 1970 + (day - _EPOCH).days / _DAYS_A_YEAR


def date_of(time: float) -> date:
    """The day that starts nearest a time on the scale of `time_of`."""
    return _EPOCH + timedelta(days=round((time - 1970) * _DAYS_A_YEAR))


def end_of(day: date) -> float:
    """The end of a day, on the scale of `time_of`."""
    return time_of(day) + 1 / _DAYS_A_YEAR


def times_of(dates: pl.Series) -> Floats:
    """The middle of each day, on the scale of `time_of`; NaN for an empty cell."""
    days: Floats = dates.to_physical().cast(pl.Float64).to_numpy()
    return 1970 + (days + 0.5) / _DAYS_A_YEAR


@dataclass(frozen=True)
class Maturity:
    """How the severity model told final amounts from those that may still change.

    Attributes
    ----------
    basis
        The best evidence that the claims hold, from the best down: `settlement_dates`; `status`;
        `valuations` of the same claims at several dates; `report_dates`; or `unknown`. It is `final` where
        the years are years of settlement.
    columns
        The columns that `settled` reads.
    opened, cut
        The first and the last day on which the file could show a settlement; None where it doesn't say.
    immature_years
        Years none of whose amounts is taken as final.
    """

    basis: Basis
    columns: tuple[str, ...] = ("size",)
    opened: date | None = None
    cut: date | None = None
    immature_years: tuple[int, ...] = ()

    @property
    def date_column(self) -> str | None:
        """The column whose date says when a claim's final amount entered the file."""
        return {"settlement_dates": "settlement_date", "report_dates": "report_date"}.get(self.basis)

    @property
    def has_lags(self) -> bool:
        """Whether the model allows for the time that claims take to settle, or to be reported."""
        return self.basis in ("settlement_dates", "status", "report_dates")

    def settled(self, claims: pl.DataFrame, year: int) -> Bools:
        """Which rows of a year's claims have a final amount. `claims` must have `columns`."""
        if year in self.immature_years:
            return np.zeros(claims.height, dtype=bool)
        if self.basis not in ("settlement_dates", "status"):
            return np.ones(claims.height, dtype=bool)
        dated = claims["settlement_date"].is_not_null() if self.basis == "settlement_dates" else None
        if "open" not in self.columns:
            assert dated is not None
            return dated.to_numpy()
        return (~claims["open"]).fill_null(True if dated is None else dated).to_numpy()


def assess_maturity(books: Sequence[Claims]) -> Maturity:
    """The best basis that the books, which come from one file, can support together."""
    first = books[0]
    if first.year_basis == "settlement":
        return Maturity("final")
    open_claims, closed_claims = _statuses(books)
    if window := _window(books, "settlement_date"):
        status = ("open",) if "open" in first.columns else ()
        return Maturity("settlement_dates", ("settlement_date", *status), *window)
    last_year = max(book.years[-1] for book in books)
    cut = max(first.valued_at or date(last_year, 12, 31), date(last_year, 1, 31))
    if open_claims and closed_claims >= _FEWEST_DATED:
        return Maturity("status", ("open",), None, cut)
    if any(book.valuations(book.years[0]) is not None for book in books):
        return Maturity("valuations", cut=cut)
    if first.year_basis != "report" and (window := _window(books, "report_date")):
        return Maturity("report_dates", ("size",), *window)
    return Maturity("unknown", cut=cut)


def _statuses(books: Sequence[Claims]) -> tuple[int, int]:
    """The rows that are open, and those that are closed."""
    cells = [
        book.claims(year, "open")["open"] for book in books if "open" in book.columns for year in book.years
    ]
    open_rows = sum(int(column.sum()) for column in cells)
    return open_rows, sum(column.count() for column in cells) - open_rows


def _window(books: Sequence[Claims], column: str) -> tuple[date, date] | None:
    """The first and last day that a column's dates cover; None if it has too few."""
    if column not in books[0].columns:
        return None
    days: Ints = np.zeros(0, dtype=np.int64)
    dated = 0
    for book in books:
        for year in book.years:
            cells = book.claims(year, column)[column].drop_nulls().to_physical().to_numpy()
            if len(cells):
                dated += len(cells)
                days = np.union1d(days, cells.min() + np.flatnonzero(np.bincount(cells - cells.min())))
    if dated < _FEWEST_DATED:
        return None
    dates = days.astype("datetime64[D]")
    first, last = dates[[0, -1]].tolist()
    if len({(day.month, day.day) for day in dates[:_FEWEST_DATED].tolist()}) == 1:
        opened, cut = date(first.year, 1, 1), date(last.year, 12, 31)
    else:
        gaps = np.flatnonzero(np.diff(days) > _DAYS_A_YEAR + 1) if len(days) >= _FEWEST_DATED else days[:0]
        start = max((gap + 1 for gap in gaps if gap < _MOST_STRAY_DATES), default=0)
        end = min((gap for gap in gaps if gap >= len(days) - 1 - _MOST_STRAY_DATES), default=-1)
        opened, last = dates[[start, end]].tolist()
        cut = last
        # Dates that are given only to the month stand for the whole of it.
        if len(np.unique(dates.astype("datetime64[M]"))) == len(dates):
            opened = opened.replace(day=1)
            cut = (last.replace(day=1) + timedelta(days=31)).replace(day=1) - timedelta(days=1)
    valued_at = books[0].valued_at
    return opened, min(cut, valued_at) if valued_at and valued_at > last else cut


def closing_dates(book: Claims, year: int, claims: pl.DataFrame) -> tuple[pl.Series, float] | None:
    """For each of `claims`, the valuation from which it has stood closed; and the time of the first valuation.

    `claims` must have `claim_id`. None unless the year's claims were valued at several dates.
    """
    valuations = book.valuations(year)
    if valuations is None or not isinstance(first := valuations["valuation_date"].min(), date):
        return None
    valued = pl.col("valuation_date")
    last_open = valued.filter("open").max()
    closed = valuations.group_by("claim_id").agg(
        closed=valued.filter(last_open.is_null() | (valued > last_open)).min()
    )
    joined = claims.select("claim_id").join(closed, on="claim_id", how="left", maintain_order="left")
    return joined["closed"], end_of(first)


def loss_spans(books: Sequence[Claims], years: Sequence[int], cut: date | None) -> Floats:
    """For each year, the times between which its losses occurred.

    Policy years and fiscal years don't keep to the calendar, and the first and last year may be parts.
    """
    spans = np.full((len(years), 2), np.nan)
    dated = np.zeros(len(years))
    for book in books:
        for year in book.years if "loss_date" in book.columns and book.year_basis != "settlement" else ():
            dates, place = book.claims(year, "loss_date")["loss_date"], years.index(year)
            if isinstance(first := dates.min(), date) and isinstance(last := dates.max(), date):
                own = (time_of(first) - year, end_of(last) - year)
                spans[place] = np.fmin(spans[place, 0], own[0]), np.fmax(spans[place, 1], own[1])
                dated[place] += dates.count()
    ample = dated >= _FEWEST_FOR_A_PART_YEAR
    # The losses of annual policies spread over two years, and their middle year and a half holds most.
    usual = np.array([0.25, 1.75] if books[0].year_basis == "policy" else [0.0, 1.0])
    if books[0].year_basis != "report" and ample.any():
        seen = np.median(spans[ample], axis=0)
        if seen[1] - seen[0] > 1 - _PART_YEAR and np.abs(seen - [0, 1]).max() > _PART_YEAR:
            usual = seen
    offsets = np.tile(usual, (len(years), 1))
    partial = ample & (spans[:, 1] - spans[:, 0] > _PART_YEAR / 4)
    if partial[0] and usual[0] + _PART_YEAR < spans[0, 0] < usual[1]:
        offsets[0, 0] = spans[0, 0]
    if partial[-1] and offsets[-1, 0] < spans[-1, 1] < usual[1] - _PART_YEAR:
        offsets[-1, 1] = spans[-1, 1]
    times: Floats = offsets + np.array(years)[:, None]
    if cut is not None:
        times[:, 1] = np.clip(end_of(cut), times[:, 0] + 1 / 12, times[:, 1])
    return times
