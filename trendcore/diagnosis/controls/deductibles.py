"""A claim is only seen above its deductible (Feldblum's Figure 4)."""

import polars as pl

from trendcore.book import Book
from trendcore.diagnosis.controls.control import ENTRY, Control, Evidence, Lacking


class Deductibles(Control):
    """Each claim enters the comparison at its own deductible."""

    name = "deductibles"
    columns = ("deductible",)
    action = "allowing for each claim's deductible"

    @classmethod
    def prepare(cls, book: Book, evidence: Evidence) -> Control | Lacking:
        if any(book.claims(year, "deductible")["deductible"].to_numpy().any() for year in book.years[::-1]):
            return cls()
        return Lacking("no deductibles given")

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        return claims.with_columns(claims["deductible"].alias(ENTRY))
