"""Every segment on one page."""

from pipelines.report.blocks import Block, Chart, Grid, Heading, Part, Row, distinct, known
from pipelines.report.drawing import literal
from pipelines.report.forest import forest_of_b
from pipelines.report.parts.size_trend import at_a_glance
from pipelines.report.parts.verdict import cautions, highest_factor
from pipelines.report.segment import Segment, SplitRun
from pipelines.report.wording import LOWER_B, UPPER_B, B, limit_of, verdict_of

#: The forest plot takes the largest segments, up to this many.
MOST_PLOTTED = 30


def overview(whole: SplitRun, side_by_side: bool = False) -> Part:
    """A table, then a forest plot of b or, `side_by_side`, each segment's curves."""
    rows = [summary(segment) for segment in whole.segments]
    columns: dict[str, str | Heading] = {
        "segment": "Segment",
        "claims": Heading("Claims", "count", "Claims used."),
        "finding": Heading("Verdict"),
        "trend": "Trend a year",
        "b": B,
        "lower": LOWER_B,
        "upper": UPPER_B,
        "factor": Heading("Lange's factor", "factor", "For all years, as reported."),
        "limit": Heading("At limit", "limit", "The highest top that has a factor."),
        "basic": Heading("Over basic", "limit", "The limit at which the factor is 1."),
    }
    caption = f"Lower and upper are b's {whole.segments[0].interval}. Choose a segment to see it in full."
    blocks: list[Block] = [Grid.of(_tally(rows), "verdicts", rows, columns, caption=caption)]
    if side_by_side:
        blocks += filter(None, map(at_a_glance, whole.segments))
    elif estimated := known(rows, "b"):
        blocks.append(_forest(whole.segments[0], estimated))
    return Part("", "Overview", blocks)


def summary(segment: Segment) -> Row:
    """A segment's verdict, with its claims and its highest factor."""
    top = highest_factor(segment)
    row = segment.verdict | {"segment": segment.name, "finding": verdict_of(segment.verdict)}
    tags = distinct(tag for tag, _ in cautions(segment))
    row["note"] = f"Read with care: {', '.join(tags)}." if tags else None
    row["claims"] = sum(year["claims"] for year in segment.years)
    if top:
        row |= {"factor": top["factor"], "basic": _limit(segment.lange_factors[0]), "limit": _limit(top)}
    return row


def _limit(row: Row) -> float | str:
    return limit_of(row) if "/" in limit_of(row) else float(row["limit"])


def _tally(rows: list[Row]) -> str:
    verdicts = [row["verdict"] for row in rows]
    names = ("varying", "artefact", "uniform", "inconclusive")
    counts = ", ".join(f"{verdicts.count(name):,} {name}" for name in names if name in verdicts)
    return f"Verdicts: {counts}" if counts else "Segments"


def _forest(any_segment: Segment, rows: list[Row]) -> Chart:
    largest = sorted(rows, key=lambda row: -row["claims"])[:MOST_PLOTTED]
    lines = [
        row | {"label": literal(row["segment"], 24)} for row in sorted(largest, key=lambda row: -row["b"])
    ]
    tolerance = any_segment.settings["diagnosis"]["tolerance"]
    which = "each segment" if len(largest) == len(rows) else f"the {len(largest)} largest segments"
    caption = (
        f"Above 0, large claims trend faster than small ones. Lines are {any_segment.interval}s, so a few of "
        f"many segments will miss 0 by chance. The shading is ±{tolerance:g}."
    )
    return Chart(
        "overview", f"The power b under all controls, in {which}", *forest_of_b(lines, tolerance), caption
    )
