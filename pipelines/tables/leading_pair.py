"""The pair of years that stands for a segment, in the steps, the summary and the report alike."""

import polars as pl


def leading_pair(size_trends: pl.DataFrame) -> tuple[int, int] | None:
    """Of one segment's pairs, the longest and latest that was fitted; or else that has an interval, or a trend."""
    known = pl.col("lower", "annual_trend").is_not_null()
    rows = size_trends.select("from_year", "to_year", "basis", "selected", known).unique().rows()
    ranks = [
        (bounded and selected and basis == "truncated", bounded, matched, later - earlier, later)
        for earlier, later, basis, selected, bounded, matched in rows
    ]
    if not ranks:
        return None
    *_, span, later = max(ranks)
    return later - span, later
