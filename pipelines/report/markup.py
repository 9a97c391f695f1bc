"""Each kind of block as HTML. Every text passes through `text` or `attribute`, so none can become a tag."""

import json
from collections.abc import Iterator, Sequence
from html import escape

from pipelines.report.blocks import Absent, Block, Chart, Finding, Grid, Heading, Remarks, Spec, distinct
from pipelines.report.wording import cell

#: A longer grid is cut here, and points to its table.
MOST_ROWS = 120
#: Text longer than this wraps in its cell.
_SHORT = 32
#: A grid with more columns than this is set closer.
_WIDE = 9


def text(words: str) -> str:
    """As the content of an element."""
    return escape(words, quote=False)


def attribute(words: str) -> str:
    """As the value of an attribute, between double quotes."""
    return escape(words)


def element(tag: str, words: str, classes: str = "") -> str:
    """An element that holds text; nothing if there is no text."""
    return f"<{tag}{_class(classes)}>{text(words)}</{tag}>" if words else ""


def block_html(block: Block) -> str:
    match block:
        case Grid():
            return grid_html(block)
        case Chart():
            return _chart(block)
        case Finding():
            return _finding(block)
        case Remarks():
            return _remarks(block)
        case Absent():
            return f'<div class="absent">{element("h4", block.title)} {element("p", block.reason)}</div>'


def grid_html(grid: Grid, linked: bool = False) -> str:
    """A `linked` grid has a row for each chapter, which leads to it, and is never cut short."""
    rows = grid.rows if linked else grid.rows[:MOST_ROWS]
    notes = list(grid.notes[: len(rows)]) or [None] * len(rows)
    shared = notes[0] if len(set(notes)) == 1 else None  # A note on every row needs no number.
    footnotes = [] if shared else distinct(notes)
    head = "".join(map(_heading, grid.headings))
    # A note's mark follows the row's label, where no narrow screen can hide it.
    marks = {note: f" <sup>({number})</sup>" for number, note in enumerate(footnotes, start=1)}
    lines = []
    for place, note in enumerate(notes):
        cells = "".join(_cells(grid, place, linked, marks.get(note or "", "")))
        lines.append(f"<tr{_class('stressed' * (place in grid.stressed))}>{cells}</tr>")
    columns = len(grid.headings)
    body = (
        f'<div class="scroll" tabindex="0"><table{_class("wide" * (columns > _WIDE))} style="--columns:{columns}">'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(lines)}</tbody></table></div>"
    )
    if len(rows) < len(grid.rows):
        whole = f"tables/{grid.source}.parquet" if grid.source else "manifest.json"
        cut = f"These are the first {len(rows)} of {len(grid.rows):,} rows. All are in {whole}."
        body += element("p", cut, "caption")
    body += element("p", f"{grid.caption} {shared or ''}".strip(), "caption")
    if footnotes:
        body += f'<ol class="footnotes">{"".join(element("li", note) for note in footnotes)}</ol>'
    if grid.folded:
        return f'<details class="grid">{element("summary", grid.title)}{body}</details>'
    return f'<div class="grid{" beside" * grid.beside}">{element("h4", grid.title)}{body}</div>'


def _class(classes: str) -> str:
    return f' class="{classes}"' if classes else ""


def _heading(heading: Heading) -> str:
    meaning = f' title="{attribute(heading.meaning.replace("`", ""))}"' if heading.meaning else ""
    return f'<th scope="col"{_class("text" * (heading.kind == "text"))}{meaning}>{text(heading.label)}</th>'


def _cells(grid: Grid, place: int, linked: bool, mark: str) -> Iterator[str]:
    for across, (value, heading) in enumerate(zip(grid.rows[place], grid.headings, strict=True)):
        shown = cell(value, heading.kind)
        if heading.kind == "text":
            opening = '<td class="text long">' if len(shown) > _SHORT else '<td class="text">'
        else:
            opening = '<td class="muted">' if grid.muted and (place, across) in grid.muted else "<td>"
            shown = "–" if value is None else shown
        content = text(shown)
        if linked and not across:
            content = f'<a href="#segment-{place + 1}">{content}</a>'
        yield f"{opening}{content}{mark * (not across)}</td>"


def _chart(chart: Chart) -> str:
    # Without "<", the JSON can't end its element or open a comment.
    spec = json.dumps(_spec(chart), separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return (
        f'<figure class="chart{" half" * chart.half}{" beside" * chart.beside}" data-name="{attribute(chart.name)}">'
        f'{element("h4", chart.title)}<div class="plot" role="img" aria-label="{attribute(chart.title)}" '
        f'style="height:{chart.layout["height"]}px"></div><script type="application/json">{spec}</script>'
        f"{element('figcaption', chart.caption)}</figure>"
    )


def _spec(chart: Chart) -> Spec:
    """Contours that share the first one's grid leave it out, and the page's script puts it back."""
    first, *rest = chart.traces
    if "z" in first:
        rest = [{key: value for key, value in trace.items() if key not in ("x", "y", "z")} for trace in rest]
    return {"data": [first, *rest], "layout": chart.layout}


def _finding(finding: Finding) -> str:
    words = (
        f"{element('p', finding.verdict, 'verdict')}{element('p', finding.headline, 'headline')}"
        f"{element('p', finding.explanation)}{element('p', finding.aside, 'aside')}"
    )
    figures = _definitions(
        [
            element("dt", figure.label) + element("dd", figure.value, "value") + element("dd", figure.detail)
            for figure in finding.figures
        ],
        "figures",
    )
    return f'<div class="finding{" plain" * (not figures)}"><div class="words">{words}</div>{figures}</div>'


def _remarks(remarks: Remarks) -> str:
    items = _definitions([f"<dt>{text(tag)}</dt><dd>{text(words)}</dd>" for tag, words in remarks.items])
    return f'<div class="remarks{" warning" * remarks.warning}">{element("h4", remarks.title)}{items}</div>'


def _definitions(items: Sequence[str], classes: str = "") -> str:
    return f"<dl{_class(classes)}>{''.join(f'<div>{item}</div>' for item in items)}</dl>" if items else ""
