"""What a reader should know about a run, and the rows that it didn't use."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from trendcore.results import Column, Table

NOTICES = Table(
    "notices",
    "Defaults that were chosen, steps that were skipped, and anything else that bears on the figures. "
    "A notice about the input as a whole has the segment `all`.",
    (
        Column("code", "text", "A fixed name for the kind of notice."),
        Column("message", "text", "What happened, and what to do about it."),
    ),
)

EXCLUDED = Table(
    "excluded",
    "Each row that wasn't used, and why. Rows that are `filtered`, `not_settled`, `outside_years`, "
    "`excluded_year`, `after_as_of`, `summed` or `superseded` are only counted, in the manifest.",
    (
        Column("file", "text", "The file that holds the row."),
        Column("row", "count", "Its number there: as a spreadsheet shows it, or from 1 in Parquet."),
        Column(
            "reason",
            "text",
            "`invalid`, `stray_year`, `no_claims`, `no_amount`, `not_positive`, `no_limit`, "
            "`below_deductible` or `below_threshold`.",
        ),
        Column("column", "text", "The file's column that gave the reason."),
        Column("value", "text", "The cell, as read."),
    ),
    segmented=False,
)


class Notice(NamedTuple):
    code: str
    message: str


def notices(found: Iterable[Notice]) -> pl.DataFrame:
    """The table `notices`."""
    return NOTICES.frame(notice._asdict() for notice in found)
