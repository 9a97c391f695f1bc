"""The pair of years that stands for a segment in the summary and the report, as it does in the steps."""

import polars as pl

from trendcore.exhibits.trends import best_pair


def leading_pair(size_trends: pl.DataFrame) -> tuple[int, int] | None:
    """`SizeTrends.leading_pair`, from one segment's rows of the table."""
    selected = pl.col("selected") & (pl.col("basis") == "truncated")
    known = pl.col("lower", "annual_trend").is_not_null()
    return best_pair(size_trends.select("from_year", "to_year", selected, known).unique().iter_rows())
