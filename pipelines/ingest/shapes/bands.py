"""A row for each band of sizes."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

#: Tables print neighbouring bands as 1-1,000 and 1,001-2,000, or as 0-999.99 and 1,000-1,999.99.
_PRINTED_GAPS = (1.0, 0.01)
#: Below this an edge may be in thousands or millions, where a gap of 1 is a band that is missing.
_LEAST_EDGE_IN_UNITS = 99
#: A top such as 999,999,999 is a way to write that there is none.
_LEAST_PLACEHOLDER = 99_999_999
_ABOVE = r"(?:(?:and|or|&)? *(?:over|above|more|greater|up)(?: than)?|\+|>=?)"
_BELOW = r"(?:under|below|less than|up to|<=?)"
_RANGE = r"(?i)^\s*(.*?[0-9].*?)\s*(?:-|\u2013|\u2014|to)\s*(.*?)\s*$"


def edge_text(cells: pl.Series, role: str, holds_both: bool) -> pl.Series:
    """Of each cell, the text of the edge that `role` names; empty for a top that is left open.

    >>> cells = pl.Series(["Under 500", "500 - 1,000", "1,000 and over"])
    >>> edge_text(cells, "size_from", True).to_list(), edge_text(cells, "size_to", True).to_list()
    (['0', '500', '1,000'], ['500', '1,000', ''])
    """
    cell, lower = pl.lit(cells), role == "size_from"
    if holds_both:
        below, above = rf"(?i)^\s*{_BELOW}\s*", rf"(?i)^\s*{_ABOVE}\s*|\s*{_ABOVE}\s*$"
        cell = (
            pl.when(cell.str.contains(below))
            .then(pl.lit("0") if lower else cell.str.replace(below, ""))
            .when(cell.str.contains(above))
            .then(cell.str.replace(above, "").str.strip_chars("- ") if lower else pl.lit(""))
            .otherwise(cell.str.extract(_RANGE, 1 if lower else 2).fill_null(cell))
        )
    edge = rf"(?i)^\s*{_ABOVE}\s*|\s*{_ABOVE}\s*$" if lower else rf"(?i)^\s*(?:{_ABOVE}|max|none)\s*$"
    return pl.select(cell.str.replace(edge, "").alias(cells.name)).to_series()


def with_edges(rows: pl.DataFrame, segments: Sequence[str]) -> pl.DataFrame:
    """A year's bands with both edges, and with no gap where the table's way of printing them left one.

    >>> rows = pl.DataFrame({"size_from": [1.0, 1_001.0, 5_001.0], "size_to": [1_000.0, 5_000.0, None]})
    >>> with_edges(rows, []).rows()
    [(0.0, 1000.0), (1000.0, 5000.0), (5000.0, inf)]
    """
    parts = rows.partition_by(segments) if segments else [rows]
    return pl.concat(map(_with_edges, parts))


def _with_edges(rows: pl.DataFrame) -> pl.DataFrame:
    if "size_from" not in rows.columns:
        tops = rows["size_to"].fill_null(math.inf).to_numpy()
        tops = np.array([_edge(top, +1) for top in tops.tolist()])
        edges = np.unique(tops)
        bottoms = np.append(0.0, edges)[np.searchsorted(edges, tops)]
        return rows.with_columns(size_from=bottoms, size_to=tops)
    bottoms = rows["size_from"].fill_null(0.0).to_numpy()
    if "size_to" in rows.columns:
        tops = rows["size_to"].fill_null(math.inf).to_numpy()
    else:
        edges = np.unique(bottoms)
        tops = np.append(edges, math.inf)[np.searchsorted(edges, bottoms, side="right")]
    # A band of no width holds claims of exactly that size, and keeps it.
    bands = [
        (_edge(bottom, -1), _edge(top, +1)) if bottom < top else (bottom, top)
        for bottom, top in zip(bottoms.tolist(), tops.tolist(), strict=True)
    ]
    bands = [
        (0.0 if bottom in _PRINTED_GAPS and top >= _LEAST_EDGE_IN_UNITS else bottom, top)
        for bottom, top in bands
    ]
    edges_by_row = pl.DataFrame(bands, schema={"size_from": pl.Float64, "size_to": pl.Float64}, orient="row")
    return rows.with_columns(edges_by_row)


def _edge(printed: float, direction: int) -> float:
    """The round amount that an edge stands for: 1,000 for a top of 999 or a bottom of 1,001."""
    if direction > 0 and printed >= _LEAST_PLACEHOLDER and set(f"{printed:.0f}") == {"9"}:
        return math.inf
    for gap in _PRINTED_GAPS if _LEAST_EDGE_IN_UNITS <= printed < math.inf else ():
        if (edge := round(printed + direction * gap, 2)) % 50 == 0:
            return edge
    return printed


def latest_evaluation(rows: pl.DataFrame, segments: Sequence[str]) -> pl.DataFrame:
    """Where a year's table is given at several dates, the latest one. Bands can't be followed between them."""
    if "valuation_date" not in rows.columns:
        return rows
    day = pl.col("valuation_date")
    return rows.filter(day.eq_missing(day.max().over(segments) if segments else day.max()))
