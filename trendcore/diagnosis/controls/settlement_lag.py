"""Large claims settle later, so they meet other years' inflation (Meyers, in Feldblum's Figure 5)."""

from collections.abc import Mapping

import polars as pl

from trendcore.book import Book
from trendcore.diagnosis.controls.control import ENTRY, Control, Evidence, Lacking
from trendcore.ranges import OutOfRange


class MissingPrice(OutOfRange):
    """The price index lacks a year in which a claim occurred or was settled."""


class SettlementLag(Control):
    """Each settled claim is deflated from the year of its settlement to the year of its loss."""

    name = "settlement_lag"
    action = "taking out inflation between loss and settlement"

    def __init__(self, prices: Mapping[int, float], loss_dates: bool = False) -> None:
        self._prices = dict(prices)
        self.columns = ("settlement_date", "loss_date") if loss_dates else ("settlement_date",)

    @classmethod
    def prepare(cls, book: Book, evidence: Evidence) -> Control | Lacking:
        if "settlement_date" not in book.columns:
            return Lacking("no settlement dates")
        if not evidence.price_index:
            return Lacking("no price index")
        return cls(evidence.price_index, "loss_date" in book.columns)

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        lost = pl.col("loss_date").dt.year().fill_null(year) if "loss_date" in self.columns else pl.lit(year)
        settled = pl.col("settlement_date").dt.year().fill_null(lost)
        years = claims.with_columns(lost=lost, settled=settled)
        needed = {*years["lost"].unique().to_list(), *years["settled"].unique().to_list()}
        if missing := sorted(needed - set(self._prices)):
            raise MissingPrice(
                f"has no value for {', '.join(map(str, missing))}, "
                f"in which claims of {year} occurred or were settled"
            )
        at_loss, at_settlement = (
            years[name].replace_strict(self._prices, return_dtype=pl.Float64) for name in ("lost", "settled")
        )
        return claims.with_columns(
            claims[name] * (at_loss / at_settlement) for name in ("size", ENTRY) if name in claims.columns
        )
