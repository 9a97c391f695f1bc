"""The few rows of a run that a summary leads with, and that a backfill follows from year to year."""

import polars as pl

from pipelines.run import Run


def matched_trends(run: Run) -> pl.DataFrame:
    """For each segment's longest pair of years, a row for each size: the trend on each basis, and fitted.

    `truncated`, with `lower` and `upper`, is empirical. `fitted` is the selected family's on that basis.
    """
    trend, basis, empirical = pl.col("annual_trend"), pl.col("basis"), pl.col("method") == "empirical"
    truncated = empirical & (basis == "truncated")
    span = pl.col("to_year") - pl.col("from_year")
    trends = run["size_trends"].filter(pl.col("size").is_not_null())
    # A pair with a thin year at one end gives nothing, and a shorter one may.
    trends = trends.filter(trend.is_not_null().any().over("segment", "from_year", "to_year"))
    return (
        trends.filter(span == span.max().over("segment"))
        .filter(pl.col("to_year") == pl.col("to_year").max().over("segment"))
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


def lange_factors(run: Run) -> pl.DataFrame:
    """Lange's factors for all years, at the layers' tops. Each segment's first is its basic limit."""
    return run["lange_ratios"].filter(pl.col("year").is_null() & ~pl.col("interpolated"))
