"""A segment of a run by trendcore 0.1, which has no indicated factors: its verdict and the papers' figures."""

from collections.abc import Iterator
from itertools import zip_longest

import polars as pl

from pipelines.display import headlines
from pipelines.display.cells import (
    factor_interval,
    percent,
    percent_interval,
    shown,
    shown_limit,
    shown_verdict,
)
from pipelines.display.layout import Bold, grid, paragraph
from pipelines.store.stored_run import StoredRun

_NOT_AT_FACE_VALUE = ("maturity_differs", "trend_not_identified")


def earlier_lines(run: StoredRun, segment: str, width: int) -> Iterator[str]:
    """The verdict, then the matched trends beside Lange's factors."""
    for row in run["verdicts"].filter(segment=segment).to_dicts():
        title = "Verdict" if run.segments == ("all",) else segment
        yield Bold(f"{title}: {shown_verdict(row['verdict'], row['cause'])}")
        yield from paragraph(row["explanation"] or "", width)
    yield from _figures(run, segment, width)


def _figures(run: StoredRun, segment: str, width: int) -> Iterator[str]:
    level = f"{run.manifest['settings']['trend']['confidence'] * 100:g}% interval"
    left, right = _matched_trends(run, segment, level), _lange_factors(run, segment, level)
    margin = max(map(len, left)) + 4
    yield ""
    if margin + max(map(len, right)) <= width:
        yield from (
            f"{one:<{margin}}{other}".rstrip() for one, other in zip_longest(left, right, fillvalue="")
        )
    else:
        yield from (*left, "", *right)


def _matched_trends(run: StoredRun, segment: str, level: str) -> list[str]:
    if run["notices"].filter(pl.col("code").is_in(_NOT_AT_FACE_VALUE), segment=segment).height:
        return ["The matched trends can't be read at face value."]
    trends = headlines.matched_trends(run).filter(segment=segment).to_dicts()
    if not trends:
        return ["No sizes could be matched between years."]
    rows = [
        [
            shown(row["size"], "money"),
            percent(row["reported"]) or "-",
            percent(row["truncated"]) or "-",
            percent_interval(row["lower"], row["upper"]),
            percent(row["fitted"]) or "-",
        ]
        for row in trends
    ]
    title = f"Matched trend a year, {trends[0]['from_year']} to {trends[0]['to_year']}"
    return [title, *grid(["size", "reported", "truncated", level, "fitted"], rows)]


def _lange_factors(run: StoredRun, segment: str, level: str) -> list[str]:
    rows = [
        [
            shown_limit(row["limit"], row["occurrence_limit"]),
            shown(row["factor"], "factor") or "-",
            factor_interval(row["lower"], row["upper"]),
        ]
        for row in headlines.lange_factors(run).filter(segment=segment).to_dicts()
    ]
    return ["Lange's factors, all years", *grid(["limit", "factor", level], rows)]
