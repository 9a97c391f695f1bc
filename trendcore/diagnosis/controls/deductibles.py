"""A claim is only seen above its deductible (Feldblum's Figure 4)."""

import polars as pl

from trendcore.claims import Claims
from trendcore.diagnosis.controls.control import ENTRY, Control, Evidence, Lacking


class DeductibleControl(Control):
    """Each claim enters the comparison at its own deductible."""

    name = "deductibles"
    columns = ("deductible",)
    action = "allowing for each claim's deductible"

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        if any(book.frame(year, "deductible")["deductible"].to_numpy().any() for year in book.years[::-1]):
            return cls()
        return Lacking("no deductibles given")

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        entry = pl.max_horizontal("deductible", ENTRY) if ENTRY in claims.columns else pl.col("deductible")
        return claims.with_columns(entry.alias(ENTRY))
