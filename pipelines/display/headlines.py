"""The few rows of a run that a summary leads with, and that a backfill follows from year to year."""

import polars as pl

from pipelines.store.stored_run import StoredRun
from pipelines.tables.leading_pair import leading_pair


def leading_pairs(run: StoredRun) -> dict[str, tuple[int, int]]:
    """The pair of years that each segment leads with, if it has one."""
    segments = run["size_trends"].partition_by("segment", as_dict=True)
    return {segment: pair for (segment,), rows in segments.items() if (pair := leading_pair(rows))}


def matched_trends(run: StoredRun) -> pl.DataFrame:
    """For each segment's leading pair of years, a row for each size: the trend on each basis, and fitted.

    `truncated`, with `lower` and `upper`, is empirical. `fitted` is the selected family's on that basis.
    """
    trend, basis, empirical = pl.col("annual_trend"), pl.col("basis"), pl.col("method") == "empirical"
    truncated = empirical & (basis == "truncated")
    keys = ["segment", "from_year", "to_year"]
    pairs = [(segment, *pair) for segment, pair in leading_pairs(run).items()]
    leading = pl.DataFrame(pairs, run["size_trends"].select(keys).schema, orient="row")
    return (
        run["size_trends"]
        .join(leading, keys, maintain_order="left")
        .filter(trend.is_not_null().any().over("segment"))
        .group_by("segment", "from_year", "to_year", "size", maintain_order=True)
        .agg(
            reported=trend.filter(empirical & (basis == "reported")).first(),
            truncated=trend.filter(truncated).first(),
            lower=pl.col("lower").filter(truncated).first(),
            upper=pl.col("upper").filter(truncated).first(),
            note=pl.col("note").filter(truncated).first(),
            fitted=trend.filter(pl.col("selected") & (basis == "truncated")).first(),
        )
        .sort("segment", "size")
    )


def lange_factors(run: StoredRun) -> pl.DataFrame:
    """Lange's factors for all years, at the layers' tops. Each segment's first is its basic limit."""
    return run["lange_ratios"].filter(pl.col("year").is_null() & ~pl.col("interpolated"))
