"""Maturity, where a file holds only the claims that were settled, or reported, between two dates."""

from typing import ClassVar

import numpy as np
import polars as pl

from trendcore.book import Book
from trendcore.diagnosis.controls.ages import after_age, age_counts, leverage
from trendcore.diagnosis.controls.control import Control, Evidence, Lacking

#: The share of a year's dates, at each end, that may be slips and so don't set the file's span.
_STRAY_SHARE = 0.001
#: The warning is given if the file can't show some year the ages that hold this share of another's claims.
_UNSEEN_SHARE = 0.05
#: A window is neutral if lags follow a claim's rank in its year. If they follow its nominal amount, inflation
#: pushes large claims out of the window, which lowers b by about a tenth of the trend.
_LEAST_ERROR = 0.005


class SettlementWindow(Control):
    """Only claims settled within a span of ages that the file shows in full for every compared year."""

    name = "maturity"
    dates: ClassVar[str] = "settlement_date"
    event: ClassVar[str] = "settled"

    def __init__(self, years: list[int], youngest: int, oldest: int) -> None:
        self._years, self._youngest, self._oldest = years, youngest, oldest
        self.columns = (self.dates,)
        span = f"{youngest} to {oldest} months after" if youngest > 1 else f"within {oldest} months of"
        self.action = f"keeping to claims of {years[0]} to {years[-1]} {self.event} {span} their year's start"

    @classmethod
    def prepare(cls, book: Book, evidence: Evidence) -> Control | Lacking:
        dated = {}
        for year in book.years if cls.dates in book.columns else ():
            ages, counts = age_counts(year, book.claims(year, cls.dates)[cls.dates])
            if len(ages):
                dated[year] = (ages, np.cumsum(counts))
        if len(dated) < 2:
            return Lacking(f"no {cls.dates.replace('_', ' ')}s")
        years = np.array(list(dated))
        ends = [
            12 * year + ages[np.searchsorted(passed / passed[-1], [_STRAY_SHARE, 1 - _STRAY_SHARE])]
            for year, (ages, passed) in dated.items()
        ]
        # The first and last age that the file shows for each year, and every year's claims up to those.
        opens, closes = np.min(ends) - 12 * years, np.max(ends) - 12 * years
        before, through = (
            np.array([np.append(0, passed)[np.searchsorted(ages, at)] for ages, passed in dated.values()])
            for at in (opens, closes + 1)
        )

        def worth(first: int, last: int) -> tuple[bool, float]:
            kept = slice(first, last + 1)
            told = leverage(years[kept], np.maximum(through[kept, last] - before[kept, first], 0))
            return told > 0 and last - first >= 2, told

        spans = ((first, last) for last in range(len(years)) for first in range(last))
        first, last = max(spans, key=lambda span: worth(*span))
        control = cls(years[first : last + 1].tolist(), max(int(opens[first]), 1), int(closes[last]))
        totals = np.array([passed[-1] for _, passed in dated.values()])
        late, early = 1 - through[:, -1].sum() / totals.sum(), before[:, 0].sum() / totals.sum()
        unseen = ["recent years lack their slow claims"] * bool(late > _UNSEEN_SHARE)
        unseen += ["old years lack their quick claims"] * bool(early > _UNSEEN_SHARE)
        if unseen:
            control.least_error = _LEAST_ERROR
            start, end = (after_age(0, int(month) - 1) for month in (np.min(ends), np.max(ends)))
            span = f"between {start:%B %Y} and {end:%B %Y}"
            control.warning = f"The claims were {cls.event} {span}, so {' and '.join(unseen)}."
        return control

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        if year not in self._years:
            return claims.clear()
        start, end = after_age(year, self._youngest - 1), after_age(year, self._oldest)
        return claims.filter(pl.col(self.dates).is_between(start, end, closed="left"))


class ReportWindow(SettlementWindow):
    """The same for the date of report, since large claims tend to be reported late."""

    dates = "report_date"
    event = "reported"
