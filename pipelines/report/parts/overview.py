"""Every segment on one page."""

from collections.abc import Iterator

from pipelines.display.answer import Answer, featured_factors, limit_of
from pipelines.display.cautions import Bearing, bearing_on, without_keys
from pipelines.display.cells import counted, factor_interval, listed, percent, signed_percent
from pipelines.report.blocks import Block, Chart, Finding, Grid, Heading, Part, Remarks, Row, distinct, known
from pipelines.report.cautions import cautions_of_review, cautions_on, data_warnings, topic_of
from pipelines.report.drawing import literal
from pipelines.report.forest import forest_of_b, forest_of_factors
from pipelines.report.parts.indication import indication_blocks
from pipelines.report.segment import Segment, SplitRun
from pipelines.report.wording import capital

#: The forest plot takes the largest segments, up to this many.
MOST_PLOTTED = 30


def overview(whole: SplitRun, in_full: bool = False) -> Part:
    """The total. Then a line for each segment and a forest plot or, `in_full`, each segment's indication."""
    notices = whole.review.notices
    blocks: list[Block] = [*_total(whole, in_full), *data_warnings(notices)]
    if in_full:
        if cautions := cautions_on(notices, Bearing.PRICE):
            blocks.append(Remarks("What bears on every segment's price", cautions))
        for segment in whole.segments:
            blocks += indication_blocks(segment, named=True)
    else:
        rows = _lines(whole)
        blocks.append(_table(whole, rows))
        if cautions := cautions_of_review(whole, with_signs=False):
            blocks.append(Remarks("What bears on the prices", cautions))
        blocks += _forest(whole.segments[0], rows)
    return Part("", "Overview", blocks)


def _verdict_line(segment: Segment) -> Row:
    return segment.verdict | {"segment": segment.name, "claims": segment.claims}


def _total(whole: SplitRun, by_segment: bool) -> Iterator[Finding]:
    total = Answer.total(whole.tables)
    if change := total.rate_change:
        words = (
            f"The average factor is {change['current']:.3f} now, and {change['indicated']:.3f} as indicated"
        )
        if by_segment:
            each = {s.name: s.answer.rate_change.get("indicated_change") for s in whole.segments}
            parts = [f"{signed_percent(part)} for {name}" for name, part in each.items() if part is not None]
            words += f": {listed(parts)}"
        words += f". {without_keys(total.change_note)}"
        yield Finding("All segments together", f"Rate change: {total.changes}", words, total.movement, [])
    elif total.movement:
        yield Finding("All segments together", "", total.movement, "", [])


def _lines(whole: SplitRun) -> list[Row]:
    featured = featured_factors([segment.answer for segment in whole.segments])
    lines = []
    for segment in whole.segments:
        answer, top = segment.answer, featured.get(segment.name, {})
        lines.append(
            {
                "segment": segment.name,
                "claims": segment.claims,
                "limit": limit_of(top) if top else None,
                "basic": limit_of(answer.factors[0]) if top else None,
                "top": top,
                "factor": top.get("factor"),
                "interval": factor_interval(top.get("lower"), top.get("upper")) or None,
                "indicated_change": answer.rate_change.get("indicated_change"),
                "selected_change": answer.rate_change.get("selected_change"),
                "trend": percent(answer.projected_trend) or None,
                "finding": capital(segment.verdict["verdict"] or ""),
                "note": _note(segment, top),
            }
        )
    return lines


def _note(segment: Segment, top: Row) -> str | None:
    answer = segment.answer
    if not answer.factors:
        return "No indicated factors. The segment's own page says why."
    topics = [topic_of(notice) for notice in bearing_on(segment.notices, Bearing.DATA, Bearing.PRICE)]
    topics += ["Extrapolated"] * bool(top.get("extrapolated")) + ["Set by hand"] * bool(answer.overrides)
    return f"Read with care: {'; '.join(distinct(topics)).lower()}." if topics else None


def _table(whole: SplitRun, rows: list[Row]) -> Grid:
    columns: dict[str, str | Heading] = {
        "segment": Heading("Segment"),
        "claims": Heading("Claims", "count", "Claims used."),
        "basic": Heading("Basic limit", "limit", "The limit at which the factor is 1."),
        "limit": Heading(
            "At limit", "limit", "The highest that most segments price within their experience."
        ),
        "factor": Heading("Indicated", "factor", "The indicated factor at that limit."),
        "interval": Heading(whole.review.interval, "interval"),
        "indicated_change": Heading("Rate change", "change", "Indicated, over all of the segment's limits."),
        "selected_change": Heading("As selected", "change", "The same for the selected factors."),
        "trend": Heading(
            "Trend", "interval", "The yearly trend of the typical claim that the factors assume."
        ),
        "finding": Heading("Verdict", "text", "Whether trend differs by size of loss."),
    }
    if not any(segment.answer.has_selections for segment in whole.segments):
        del columns["selected_change"]
    basics = distinct(row["basic"] for row in rows)
    caption = "Choose a segment to see it in full."
    if len(basics) == 1:
        del columns["basic"]
        caption = f"Factors are over a basic limit of {basics[0]}. {caption}"
    columns = {name: heading for name, heading in columns.items() if known(rows, name)}
    return Grid.of(_tally(whole), "indicated_factors", rows, columns, caption=caption)


def _tally(whole: SplitRun) -> str:
    priced, count = sum(bool(segment.answer.factors) for segment in whole.segments), len(whole.segments)
    return counted(count, "segment") + f", of which {priced:,} can be priced" * (0 < priced < count)


def _forest(any_segment: Segment, rows: list[Row]) -> Iterator[Chart]:
    """Of the indicated factors; or of b, in a run that has none."""
    whole, interval = any_segment.whole, any_segment.interval
    priced = [
        row["top"] | {"segment": row["segment"], "claims": row["claims"]} for row in known(rows, "factor")
    ]
    # Factors at different limits can't share an axis.
    limits = [limit_of(row) for row in priced]
    limit = max(distinct(limits), key=limits.count, default="")
    figure = "factor" if priced else "b"
    estimated = [row for row in priced if limit_of(row) == limit] or known(
        map(_verdict_line, whole.segments), "b"
    )
    largest = sorted(estimated, key=lambda row: -row["claims"])[:MOST_PLOTTED]
    lines = [
        row | {"label": literal(row["segment"], 24)} for row in sorted(largest, key=lambda row: -row[figure])
    ]
    which = "each segment" if len(largest) == len(estimated) else f"the {len(largest)} largest segments"
    if priced:
        title = f"The indicated factor at {limit}, in {which}"
        yield Chart("overview", title, *forest_of_factors(lines), f"Lines are {interval}s.")
    elif lines:
        tolerance = any_segment.settings["diagnosis"]["tolerance"]
        caption = (
            f"Above 0, large claims trend faster than small ones. Lines are {interval}s, so a few of many "
            f"segments will miss 0 by chance. The shading is ±{tolerance:g}."
        )
        title = f"The power b under all controls, in {which}"
        yield Chart("overview", title, *forest_of_b(lines, tolerance), caption)
