"""A backfill on one screen: a line for each date, for each segment."""

from collections.abc import Iterator

import polars as pl

from pipelines.display.cells import shown, shown_limit, shown_verdict
from pipelines.display.layout import Bold, grid
from pipelines.display.summary import MOST_IN_FULL

_HEADER = ("as of", "verdict", "trend", "b", "limit", "basic", "Lange", "projected", "for", "actual", "error")


def history_lines(history: pl.DataFrame) -> Iterator[str]:
    """Factors are those at the highest limit that has a projection."""
    segments = history.filter(pl.col("measure") != "failed").partition_by("segment", as_dict=True)
    for (segment,), rows in list(segments.items())[:MOST_IN_FULL]:
        if segment != "all":
            yield Bold(segment)
        yield from grid(_HEADER, [_line(day) for day in rows.partition_by("as_of")], left=(0, 1))
        yield ""
    if len(segments) > MOST_IN_FULL:
        yield from (f"{len(segments) - MOST_IN_FULL:,} more segments are in the table `history`.", "")


def _line(day: pl.DataFrame) -> list[str]:
    known = day.drop_nulls("value").to_dicts()
    last = {row["measure"]: row for row in known}
    top = last.get("projected_factor") or last.get("lange_factor")
    at_top = {
        row["measure"]: row["value"]
        for row in known
        if top and (row["limit"], row["occurrence_limit"]) == (top["limit"], top["occurrence_limit"])
    }
    first, top = day.row(0, named=True), top or dict.fromkeys(day.columns)
    cells = [
        str(first["as_of"]),
        shown_verdict(first["verdict"], first["cause"]),
        shown(last.get("trend", {}).get("value"), "rate"),
        shown(last.get("b", {}).get("value"), "factor"),
        shown_limit(top["limit"], top["occurrence_limit"]),
        shown(top["basic_limit"], "limit"),
        shown(at_top.get("lange_factor"), "factor"),
        shown(at_top.get("projected_factor"), "factor"),
        shown(top["projected_year"], "year"),
        shown(top["actual"], "factor"),
        shown(top["error"], "rate"),
    ]
    return [cell or "-" for cell in cells]
