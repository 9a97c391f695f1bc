"""Maturity, where one loss run says which claims are open but not when the others settled."""

import polars as pl

from trendcore.claims import Claims
from trendcore.diagnosis.controls.control import Control, Evidence, Lacking

#: A year is settled enough to compare once no more than this share of its claims are open. The open ones are
#: kept, at their reserves: they are the year's largest, and leaving them out would distort it more.
_MOST_OPEN = 0.02
#: This many years are always kept, the fewest that leave two degrees of freedom for the scatter.
_FEWEST_YEARS = 4
#: The standard error that those reserves add to b: if they are a quarter too low, b falls by about this much.
_LEAST_ERROR = 0.005


class SettledYears(Control):
    """The years in which many claims are still open are set aside."""

    name = "maturity"

    def __init__(self, open_shares: dict[int, float]) -> None:
        years = list(open_shares)
        kept = len(years)
        while kept > _FEWEST_YEARS and open_shares[years[kept - 1]] > _MOST_OPEN:
            kept -= 1
        self._last_year = years[kept - 1]
        self.changes_claims = kept < len(years)
        self.action = "finding no young year with many open claims to set aside"
        if self.changes_claims:
            self.action = f"setting aside the years after {self._last_year}, in which many claims are open"
        if (latest := open_shares[years[-1]]) > _MOST_OPEN:
            self.least_error = _LEAST_ERROR
            self.warning = f"Of the claims of {years[-1]}, {latest:.0%} are open and carry reserves."

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        shares = {
            year: book.total(year, "open") / book.count(year) for year in book.years if "open" in book.columns
        }
        return cls(shares) if any(shares.values()) else Lacking("no open claims")

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        return claims if year <= self._last_year else claims.clear()
