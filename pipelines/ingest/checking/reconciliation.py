"""What an actuary reconciles first: claims and amounts by year, segment, limit and deductible."""

import math
from dataclasses import dataclass

import polars as pl

from pipelines.store.claims import StoredClaims


@dataclass(frozen=True)
class Reconciliation:
    """Each frame has its own key, then `claims`, `paid`, `censored` and `largest` (a size).

    An amount that bands don't give is NaN.
    """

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
        weight = pl.col("weight") if "weight" in book.columns else pl.lit(1)
        # The amounts of a band that came without its losses only stand in for them.
        known = pl.col("size_from").is_null() | pl.col("mean_known") if "mean_known" in book.columns else True
        extras = book.columns & {"weight", "size_from", "mean_known"}
        for year in book.years:
            totals = (
                book.claims(year, *terms, *extras, "size", "paid", "censored")
                .with_columns(claims=weight, paid=pl.when(known).then("paid").otherwise(math.nan))
                .group_by(terms)
                .agg(
                    (pl.col("paid", "censored") * pl.col("claims")).sum(),
                    pl.col("claims").sum(),
                    largest=pl.lit(math.nan) if "size_from" in extras else pl.col("size").max(),
                )
            )
            parts.append(totals.with_columns(segment=pl.lit(segment), year=year))
    cells = pl.concat([pl.DataFrame(schema={"occurrence_limit": pl.Float64}), *parts], how="diagonal")

    def by(*key: str) -> pl.DataFrame:
        sums = pl.col("claims", "paid", "censored").sum()
        return cells.group_by(key).agg(sums, pl.col("largest").max()).sort(key)

    return Reconciliation(by("year"), by("segment"), by("limit", "occurrence_limit"), by("deductible"))
