"""The workbook's summary: the run's own answer for each segment, in figures and then in words."""

from collections.abc import Iterator

from pipelines.display.answer import Answer, featured_factors, limit_of
from pipelines.display.cells import counted
from pipelines.report.blocks import Grid, Heading, Page, Row, joined
from pipelines.report.parts.record import rows_used
from pipelines.report.parts.verdict import cautions
from pipelines.report.segment import Segment, SplitRun
from pipelines.report.sheets import Sheet
from pipelines.report.wording import verdict_of

_COLUMNS: dict[str, str | Heading] = {
    "segment": "Segment",
    "claims": Heading("Claims", "count", "Claims used."),
    "indicated_change": Heading(
        "Indicated change", "change", "From the current factors, over all the limits."
    ),
    "selected_change": Heading("Selected change", "change", "The same for the selected factors."),
    "basic": Heading("Basic limit", "limit", "The limit at which the factor is 1."),
    "limit": Heading("At limit", "limit", "The highest that most segments price within their experience."),
    "factor": Heading("Indicated factor", "factor", "At that limit, with any loads."),
    "lower": "Lower",
    "upper": "Upper",
    "trend": Heading("Assumed trend", "rate", "The trend of the typical claim that the factors assume."),
    "finding": Heading("Verdict", "text", "Uniform, varying, artefact (with its cause) or inconclusive."),
}


def write_summary(sheet: Sheet, whole: SplitRun, page: Page) -> None:
    facts = (f"{label} {fact}" for label, fact in page.facts.items())
    sheet.line(f"{page.kicker}: {page.title}", "title")
    sheet.freeze(0)
    sheet.line(". ".join([page.summary, *facts]) + ".", "caption")
    sheet.line()
    several, total = len(whole.segments) > 1, Answer.total(whole.tables)
    rows = list(_rows(whole))
    if has_total := several and bool(total.rate_change):
        claims = sum(row["claims"] for row in rows)
        rows.insert(0, _changes(total) | {"segment": "All segments", "claims": claims})
    grid = Grid.of("", "indicated_factors", rows, _COLUMNS, stressed=frozenset([0] * has_total))
    sheet.headings(grid.headings)
    sheet.cells(grid)
    if several:
        _write_words(sheet, "All segments", [total.movement, total.rate_change.get("note")], whole.review)
    for segment in whole.segments:
        answer = segment.answer
        price = [answer.trend_sentence, answer.movement] if answer.factors else [answer.why_unpriced]
        words = [*price, segment.verdict["explanation"], segment.verdict["note"]]
        _write_words(sheet, f"{segment.name}: " * several + answer.verdict_sentence, words, segment)
    sheet.line()
    used = rows_used(whole.run)
    sheet.headings(used.headings)
    sheet.cells(used)
    sheet.line()
    sheet.line(f"The sheet notices has {counted(whole.run['notices'].height, 'notice')} on these figures.")
    sheet.finish()


def _rows(whole: SplitRun) -> Iterator[Row]:
    featured = featured_factors([segment.answer for segment in whole.segments])
    for segment in whole.segments:
        answer = segment.answer
        row = _changes(answer) | {"segment": segment.name, "claims": segment.claims}
        if top := featured.get(segment.name):
            row = top | row | {"basic": _limit(answer.factors[0]), "limit": _limit(top)}
        yield row | {"trend": answer.projected_trend, "finding": verdict_of(segment.verdict)}


def _changes(answer: Answer) -> Row:
    return {name: answer.rate_change.get(name) for name in ("indicated_change", "selected_change")}


def _limit(row: Row) -> float | str:
    """A number, unless the limit is split."""
    return float(row["limit"]) if row["occurrence_limit"] is None else limit_of(row)


def _write_words(sheet: Sheet, title: str, sentences: list[str | None], segment: Segment) -> None:
    """Each of the segment's cautions has a paragraph of its own."""
    words, warnings = joined(sentences), cautions(segment)
    if words or warnings:
        sheet.line()
        sheet.paragraph(title, "wrapped_subtitle")
    if words:
        sheet.paragraph(words)
    for topic, text in warnings:
        sheet.paragraph(f"{topic}: {text}", "footnote")
