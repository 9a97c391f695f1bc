"""The backtest from the review's last backfill, at a low and a high limit."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from pipelines.display.cells import long_date
from pipelines.report.backtest import backtest_blocks
from pipelines.report.blocks import Block, Chart, Grid, grouped, known
from pipelines.report.drawing import axis
from pipelines.report.segment import Segment


def track_record(segment: Segment) -> Iterator[Block]:
    """Nothing if the review has no backfill, or nothing has emerged since any of its dates."""
    if not (rows := known(segment.whole.backtest.get(segment.name, []), "actual")):
        return
    # Where the limits are left to the claims, each date may have its own. Those tested longest say the most.
    limits = list(grouped(rows, "basic_limit", "limit", "occurrence_limit").values())
    longest = sorted((of for of in limits if len(of) == max(map(len, limits))), key=lambda of: of[0]["limit"])
    rows = longest[0] + longest[-1] if len(longest) > 1 else longest[0]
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
