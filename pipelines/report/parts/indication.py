"""The answer: the indicated table, the rate change, the trend and the verdict, and what bears on them."""

from collections.abc import Iterable, Iterator

from pipelines.display.answer import Answer, limit_of, selected_change
from pipelines.display.cautions import Bearing, without_keys
from pipelines.display.cells import factor_interval, percent, percent_interval, shown
from pipelines.report.blocks import Block, Finding, Grid, Heading, Part, Remarks, Row, joined, sentences
from pipelines.report.cautions import cautions_on, data_warnings
from pipelines.report.parts.trend_curve import trend_curve_chart
from pipelines.report.segment import Segment
from pipelines.report.wording import LIMIT

_PRICE_RISES = "A unit of cover costs more here than in the layer below."


def indication(segment: Segment) -> Part:
    """Its cautions include those on the review's input as a whole."""
    of_review = [] if segment.name == "all" else segment.whole.review.notices
    return Part("", "Answer", list(indication_blocks(segment, of_review)))


def indication_blocks(
    segment: Segment, of_review: Iterable[Row] = (), named: bool = False
) -> Iterator[Block]:
    """If `named`, the segment's name heads them, as it must among other segments'."""
    answer, notices = segment.answer, [*of_review, *segment.notices]
    yield _finding(answer, segment.name if named else "")
    yield from data_warnings(notices)
    chart = trend_curve_chart(segment, beside=bool(answer.factors))
    if answer.factors:
        yield _factors(answer, notices, beside=chart is not None)
    if chart:
        yield chart
    if answer.overrides:
        yield _overrides(answer)
    if found := [*_verdict_changed(segment), *cautions_on(notices, Bearing.PRICE)]:
        yield Remarks("What bears on the price", found)


def _verdict_changed(segment: Segment) -> Iterator[tuple[str, str]]:
    for change in segment.rows("changes", kind="verdict"):
        before, after = (change[when].partition(" (")[0] for when in ("before", "after"))
        differs = (
            f"it was “{before}”" if before != after else "the seeming difference by size had another cause"
        )
        yield "Verdict changed", f"In the previous run {differs}."


def _finding(answer: Answer, label: str) -> Finding:
    words = f"{answer.trend_sentence} {answer.verdict_sentence}".strip()
    if not answer.factors:
        return Finding(label, "No indicated factors", f"{answer.why_unpriced} {words}".strip(), "", [])
    aside = [answer.movement]
    if answer.rate_change:
        headline = f"Rate change: {answer.changes}"
        aside.insert(0, answer.change_note)
    else:
        rows = [row for row in answer.factors if row["factor"] is not None]
        top = next((row for row in reversed(rows[1:]) if not row["extrapolated"]), rows[-1])
        headline = f"Indicated factor at {limit_of(top)}: {shown(top['factor'], 'factor')}"
        if ends := factor_interval(top["lower"], top["upper"]):
            headline += f" ({ends})"
        if answer.tables.run.manifest["settings"]["pricing"].get("current") is None:
            aside.append("No current factors were given, so there is no rate change.")
    return Finding(label, headline, words, " ".join(filter(None, aside)), [])


def _factors(answer: Answer, notices: list[Row], beside: bool) -> Grid:
    current, selections = answer.has_current, answer.has_selections
    columns: dict[str, str | Heading] = {"limit": LIMIT}
    columns |= {"current": "Current"} if current else {}
    columns |= {"factor": Heading("Indicated", "factor", "Ultimate, at the future date, with any loads.")}
    columns |= {"interval": Heading(answer.interval, "interval")}
    columns |= {"change": Heading("Change", "change", "Indicated over current, less 1.")} if current else {}
    columns |= {"selected": "Selected"} if current or selections else {}
    if current and selections:
        columns["selected_change"] = Heading("Its change", "change", "Selected over current, less 1.")
    told = " ".join(notice["message"] for notice in notices)
    rows = [
        row
        | {
            "limit": limit_of(row),
            "interval": factor_interval(row["lower"], row["upper"]),
            "selected_change": selected_change(row),
            "note": _note(row, told),
        }
        for row in answer.factors
    ]
    rows[0] |= {"change": "", "selected_change": ""}
    caption = f"Over a basic limit of {rows[0]['limit']}."
    if change := answer.rate_change:
        average = {"limit": "Average", "factor": change["indicated"], "interval": "", "note": None}
        rows.append(change | average | {"change": change["indicated_change"]})
        caption += " The average weights each limit by its share of basic-limit losses."
    stressed = frozenset({len(rows) - 1} if change else ())
    title = f"Increased limits factors {answer.priced_for}"
    # With both changes the table is too wide to share its line.
    beside = beside and not (current and selections)
    return Grid.of(
        title, "indicated_factors", rows, columns, caption=caption, stressed=stressed, beside=beside
    )


def _note(row: Row, told: str) -> str | None:
    """A row's note, less what the notices under the table have `told` of every row."""
    own = [without_keys(sentence) for sentence in sentences(row["note"] or "") if sentence not in told]
    return joined([*own, _PRICE_RISES * bool(row["price_rises"])])


def _overrides(answer: Answer) -> Grid:
    rows: list[list[str | None]] = []
    for row in answer.overrides:
        chosen, own, ends = row["chosen"], row["indicated"], (row["lower"], row["upper"])
        if row["setting"] == "trend":
            rows.append(["Trend a year", percent(chosen), percent(own), percent_interval(*ends)])
        else:
            figures = [shown(chosen, "factor"), shown(own, "factor") or None, factor_interval(*ends)]
            rows.append([f"Factor at {limit_of(row)}", *figures])
    notes = [
        "The choice lies outside the interval."
        if None not in (row["lower"], row["upper"]) and not row["lower"] <= row["chosen"] <= row["upper"]
        else None
        for row in answer.overrides
    ]
    labels = ("Chosen", "The claims indicate", answer.interval)
    headings = [Heading("What"), *(Heading(label, "interval") for label in labels)]
    return Grid("Set by hand", headings, rows, _without_the_trend(answer), notes, "overrides")


def _without_the_trend(answer: Answer) -> str:
    """What the factors would be at the claims' own trend."""
    rows = [row for row in answer.factors[1:] if row["factor_without_override"] is not None]
    if not rows:
        return ""
    top = rows[-1]
    return (
        f"At the claims' own trend, the indicated factor at {limit_of(top)} would be "
        f"{top['factor_without_override']:.3f} and not {top['factor']:.3f}."
    )
