"""A backfill's backtest: each date's ultimate factors, beside the undeveloped ones and what has since emerged."""

from collections.abc import Iterator

from pipelines.report.blocks import (
    Absent,
    Block,
    Chart,
    Grid,
    Heading,
    Row,
    Spec,
    distinct,
    grouped,
    joined,
    known,
)
from pipelines.report.drawing import axis, column, layout, series
from pipelines.report.palette import BLUE, INK, ORANGE, Pen, with_pens
from pipelines.report.wording import LIMIT, compact, compact_limit, with_limits

_LINES = {
    "undeveloped": ("Undeveloped", Pen(ORANGE, "square", "7px,4px")),
    "value": ("Ultimate, as estimated", Pen(BLUE)),
    "actual": ("Since emerged", Pen(INK, "diamond", "dot")),
}
_COLUMNS: dict[str, str | Heading] = {
    "as_of": "As of",
    "basic_limit": "Basic limit",
    "limit": LIMIT,
    "undeveloped": "Undeveloped",
    "value": Heading("Ultimate", "factor", "`developed_factor` in that run's `increased_limits`."),
    "actual": "Emerged",
    "actual_as_of": "Emerged by",
    "error": "Error of the ultimate",
    "undeveloped_error": "Error if undeveloped",
}
_CAPTION = (
    "Each point is for the years of loss known at that date. Emerged is those same years as last reported, so "
    "it is still too low for the latest dates."
)


def backtest_blocks(rows: list[Row], across: Spec) -> Iterator[Block]:
    """A chart for each limit, and the figures, from a segment's rows of the measure `developed_factor`."""
    if not known(rows, "actual"):
        reason = joined(distinct(column(rows, "note"))[:3]) or "No run of the backfill gave this figure."
        yield Absent("No ultimate factor can be checked", reason)
        return
    labelled = (
        row
        | {
            "label": f"{compact_limit(row['limit'], row['occurrence_limit'])} over {compact(row['basic_limit'])}"
        }
        for row in sorted(rows, key=lambda row: (row["limit"], row["as_of"]))
    )
    limits = [(label, of) for label, of in grouped(labelled, "label").items() if known(of, "actual")]
    for place, ((label, of), _) in enumerate(with_pens(limits)):
        years = [row["as_of"].year for row in of]
        traces = [series(name, years, column(of, figure), pen) for figure, (name, pen) in _LINES.items()]
        plot = layout(across, axis("Factor over the basic limit", hoverformat=".3f"), 320)
        yield Chart(
            f"backtest_{place + 1}", f"The factor at {label}", traces, plot, _CAPTION * (not place), half=True
        )
    yield Grid.of("The backtest in figures", "history", with_limits(known(rows, "actual")), _COLUMNS)
