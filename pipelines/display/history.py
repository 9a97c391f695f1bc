"""A backfill on one screen: a line for each date, for each segment."""

from collections.abc import Iterator

import polars as pl

from pipelines.display.cells import shown, shown_limit, shown_verdict
from pipelines.display.layout import Bold, grid
from pipelines.display.summary import MOST_IN_FULL
from pipelines.tables.history import STILL_EMERGING

_HEADER = (
    *("as of", "verdict", "trend", "b", "limit", "basic"),
    *("indicated", "Lange", "projected", "for", "actual", "error"),
)
_BACKTEST = (
    "as of",
    "limit",
    "basic",
    "undeveloped",
    "ultimate",
    "emerged",
    "by",
    "error",
    "undeveloped error",
)


def history_lines(history: pl.DataFrame) -> Iterator[str]:
    """Factors are those at the highest limit that has a projection."""
    segments = history.filter(pl.col("measure") != "failed").partition_by("segment", as_dict=True)
    for (segment,), rows in list(segments.items())[:MOST_IN_FULL]:
        if segment != "all":
            yield Bold(segment)
        yield from grid(_HEADER, [_line(day) for day in rows.partition_by("as_of")], left=(0, 1))
        if rows["note"].str.contains(STILL_EMERGING, literal=True).any():
            yield STILL_EMERGING
        yield ""
        yield from _backtest_lines(rows)
    if len(segments) > MOST_IN_FULL:
        yield from (f"{len(segments) - MOST_IN_FULL:,} more segments are in the table `history`.", "")


def _backtest_lines(rows: pl.DataFrame) -> Iterator[str]:
    """At each date's lowest and highest limit for which something has emerged."""
    limit = pl.int_range(pl.len()).over("as_of")
    checked = rows.filter(measure="developed_factor").drop_nulls("actual")
    if checked.is_empty():
        return
    lines = [
        [
            str(row["as_of"]),
            shown_limit(row["limit"], row["occurrence_limit"]),
            shown(row["basic_limit"], "limit"),
            *(shown(row[name], "factor") for name in ("undeveloped", "value", "actual")),
            str(row["actual_as_of"].year),
            *(shown(row[name], "rate") for name in ("error", "undeveloped_error")),
        ]
        for row in checked.filter((limit == 0) | (limit == pl.len().over("as_of") - 1)).to_dicts()
    ]
    yield "Backtest: factors for the years then known, and what has since emerged for the same years"
    yield from grid(_BACKTEST, lines, left=(0,))
    yield from ("Emerged is as last reported, so it is too low where those years are still young.", "")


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
        shown(at_top.get("indicated_factor"), "factor"),
        shown(at_top.get("lange_factor"), "factor"),
        shown(at_top.get("projected_factor"), "factor"),
        shown(top["projected_year"], "year"),
        shown(top["actual"], "factor"),
        shown(top["error"], "rate"),
    ]
    return [cell or "-" for cell in cells]
