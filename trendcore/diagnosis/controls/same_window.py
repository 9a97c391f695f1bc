"""Maturity, where a file holds only the claims that were settled, or reported, between two dates."""

from typing import ClassVar

import numpy as np
import polars as pl

from trendcore.claims import Claims
from trendcore.diagnosis.controls.ages import after_age, age_counts, dated_rows, trend_information
from trendcore.diagnosis.controls.control import Control, Evidence, Lacking

#: The share of a year's dates, at each end, that may be mistyped and so don't set the file's span.
_STRAY_SHARE = 0.001
#: The years differ enough in maturity for a warning if this share of all claims have an age that the file
#: can't show for the first or the last year.
_UNSEEN_SHARE = 0.05
#: The standard error that a window adds to b. It has no effect if a claim's lag depends on its rank in its
#: year. If the lag depends on the nominal amount, inflation pushes large claims out of the window, which
#: lowers b by about a tenth of the trend.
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
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        dated = {}
        for year in book.years if cls.dates in book.columns else ():
            ages, counts = age_counts(year, dated_rows(book, year, cls.dates), cls.dates)
            if len(ages):
                dated[year] = (ages, np.cumsum(counts))
        if len(dated) < 2:
            return Lacking(f"no {cls.dates.replace('_', ' ')}s")
        years = np.array(list(dated))
        ends = [
            12 * year + ages[np.searchsorted(counted / counted[-1], [_STRAY_SHARE, 1 - _STRAY_SHARE])]
            for year, (ages, counted) in dated.items()
        ]
        # `opens` and `closes` are the first and last age that the file can show for each year. `before[i, j]`
        # counts year i's claims younger than year j's first age, and `through[i, j]` those up to its last.
        opens, closes = np.min(ends) - 12 * years, np.max(ends) - 12 * years
        before, through = (
            np.array([np.append(0, counted)[np.searchsorted(ages, at)] for ages, counted in dated.values()])
            for at in (opens, closes + 1)
        )

        def merit(first: int, last: int) -> tuple[bool, float]:
            """Prefer a span of three years or more, and then the one that measures a trend best."""
            kept = slice(first, last + 1)
            information = trend_information(
                years[kept], np.maximum(through[kept, last] - before[kept, first], 0)
            )
            return information > 0 and last - first >= 2, information

        spans = ((first, last) for last in range(len(years)) for first in range(last))
        first, last = max(spans, key=lambda span: merit(*span))
        control = cls(years[first : last + 1].tolist(), max(int(opens[first]), 1), int(closes[last]))
        if cls.event == "settled" and "open" in book.columns:
            control.columns += ("open",)
        totals = np.array([counted[-1] for _, counted in dated.values()])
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
        if "open" in self.columns:
            # A claim that was reopened keeps the date of its earlier closing, and carries a reserve.
            claims = claims.filter(~pl.col("open").fill_null(False))
        start, end = after_age(year, self._youngest - 1), after_age(year, self._oldest)
        return claims.filter(pl.col(self.dates).is_between(start, end, closed="left"))


class ReportWindow(SettlementWindow):
    """The same for the date of report, since large claims tend to be reported late."""

    dates = "report_date"
    event = "reported"
