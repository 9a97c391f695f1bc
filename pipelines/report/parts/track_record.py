"""The backtest from the review's last backfill, at its lowest and highest limits."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from pipelines.display.cells import long_date
from pipelines.report.backtest import backtest_blocks
from pipelines.report.blocks import Block, Chart, Grid, known
from pipelines.report.drawing import axis
from pipelines.report.segment import Segment


def track_record(segment: Segment) -> Iterator[Block]:
    """Nothing if the review has no backfill, or nothing has emerged since any of its dates."""
    if not (rows := known(segment.whole.backtest.get(segment.name, []), "actual")):
        return
    # Where the limits are left to the claims, each date may have its own.
    latest = [row for row in rows if row["as_of"] == max(row["as_of"] for row in rows)]
    ends = {(row["basic_limit"], row["limit"], row["occurrence_limit"]) for row in (latest[0], latest[-1])}
    rows = [row for row in rows if (row["basic_limit"], row["limit"], row["occurrence_limit"]) in ends]
    years = sorted({row["as_of"].year for row in rows})
    span = [years[0] - 0.4, years[-1] + 0.4]
    across = axis("As of the end of", range=span, tickvals=years[:: 1 + len(years) // 8], tickformat="d")
    made = datetime.strptime(max(row["run_id"] for row in rows)[:8], "%Y%m%d").date()
    source = f"From the backfill of {long_date(made)}, with the claims and settings that the review had then."
    for block in backtest_blocks(rows, across):
        if isinstance(block, Chart):
            title = f"Backtest: {block.title[0].lower()}{block.title[1:]}"
            yield replace(block, title=title, caption=block.caption and f"{block.caption} {source}")
        elif isinstance(block, Grid):
            yield replace(block, folded=True)
