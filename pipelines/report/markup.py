"""Each kind of block as HTML. Every text passes through `text` or `attribute`, so none can become a tag."""

import json
from collections.abc import Sequence
from functools import lru_cache
from html import escape
from typing import Any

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
    by_column = zip(*rows, strict=True) if rows else ()
    cells = [_column(grid, across, values) for across, values in enumerate(by_column)]
    lines = []
    for place, (note, (label, *figures)) in enumerate(zip(notes, zip(*cells, strict=True), strict=True)):
        opening, _, content = label.partition(">")
        if linked:
            content = f'<a href="#segment-{place + 1}">{content}</a>'
        label = f"{opening}>{content}{marks.get(note or '', '')}"
        stress = _class("stressed" * (place in grid.stressed))
        lines.append(f"<tr{stress}>{'</td>'.join((label, *figures))}</td></tr>")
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


@lru_cache(maxsize=1_000)
def _heading(heading: Heading) -> str:
    meaning = f' title="{attribute(heading.meaning.replace("`", ""))}"' if heading.meaning else ""
    return f'<th scope="col"{_class("text" * (heading.kind == "text"))}{meaning}>{text(heading.label)}</th>'


def _column(grid: Grid, across: int, values: Sequence[Any]) -> list[str]:
    """Each cell's opening tag and content."""
    kind = grid.headings[across].kind
    if kind == "text":
        words = (cell(value, kind) for value in values)
        return [f'<td class="text{" long" * (len(each) > _SHORT)}">{text(each)}' for each in words]
    # Most of a report is figures, which need no escaping.
    figures = (
        "–" if value is None else text(value) if isinstance(value, str) else cell(value, kind)
        for value in values
    )
    if grid.muted:
        return [
            f"<td{_class('muted' * ((place, across) in grid.muted))}>{each}"
            for place, each in enumerate(figures)
        ]
    return ["<td>" + each for each in figures]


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
