"""What an actuary reconciles first: claims and amounts by year, segment, limit and deductible."""

from dataclasses import dataclass

import polars as pl

from pipelines.store.claims import StoredClaims


@dataclass(frozen=True)
class Reconciliation:
    """Each frame has its own key, then `claims`, `paid`, `censored` and `largest` (a size)."""

    years: pl.DataFrame
    segments: pl.DataFrame
    #: Keyed by `limit` and `occurrence_limit`.
    limits: pl.DataFrame
    deductibles: pl.DataFrame


def reconcile(stored: StoredClaims) -> Reconciliation:
    """Totals of the used claims, read a year at a time."""
    keys = ("limit", "occurrence_limit", "deductible")
    parts = []
    for segment in stored.segments:
        book = stored.book(segment)
        terms = [key for key in keys if key in book.columns]
        for year in book.years:
            totals = (
                book.claims(year, *terms, "size", "paid", "censored")
                .group_by(terms)
                .agg(pl.col("paid", "censored").sum(), claims=pl.len(), largest=pl.col("size").max())
            )
            parts.append(totals.with_columns(segment=pl.lit(segment), year=year))
    cells = pl.concat([pl.DataFrame(schema={"occurrence_limit": pl.Float64}), *parts], how="diagonal")

    def by(*key: str) -> pl.DataFrame:
        sums = pl.col("claims", "paid", "censored").sum()
        return cells.group_by(key).agg(sums, pl.col("largest").max()).sort(key)

    return Reconciliation(by("year"), by("segment"), by("limit", "occurrence_limit"), by("deductible"))
