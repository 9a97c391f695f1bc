"""A page as one HTML file that needs no network."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pipelines.report.blocks import Block, Chart, Grid, Page, Spec, distinct
from pipelines.report.wording import cell
from pipelines.store.atomic import replacing

#: With more segments than this, the page opens on its overview and draws each when it is asked for.
MOST_AT_ONCE = 4
#: A longer grid is cut here, and points to its table.
MOST_ROWS = 120
#: Text longer than this wraps in its cell.
_SHORT = 32


@dataclass(frozen=True)
class _Line:
    """A row of a grid as text: each cell with its CSS classes, and the number of the row's footnote."""

    cells: list[tuple[str, str]]
    footnote: int | None
    stressed: bool


def write_page(page: Page, path: str | Path) -> None:
    from plotly.offline import get_plotlyjs

    assets = files(__package__) / "assets"
    inlined = {
        "style": (assets / "page.css").read_text(encoding="utf-8"),
        "script": (assets / "page.js").read_text(encoding="utf-8"),
        "plotly": get_plotlyjs(),
    }
    template = _environment().get_template("page.html")
    html = template.render(
        page=page,
        on_demand=len(page.chapters) > MOST_AT_ONCE,
        **{name: Markup(text) for name, text in inlined.items()},
    )
    with replacing(Path(path)) as scratch:
        # A file's name may hold bytes that aren't text.
        scratch.write_bytes(html.encode("utf-8", "replace"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"kind": _kind, "lines": _lines, "spec": _spec}
    return environment


def _kind(block: Block) -> str:
    return type(block).__name__


def _spec(chart: Chart) -> Spec:
    """Contours that share the first one's grid leave it out, and the page's script puts it back."""
    first, *rest = chart.traces
    if "z" in first:
        rest = [{key: value for key, value in trace.items() if key not in ("x", "y", "z")} for trace in rest]
    return {"data": [first, *rest], "layout": chart.layout}


def _lines(grid: Grid, whole: bool) -> tuple[list[_Line], list[str], str]:
    """The rows that are shown, their footnotes, and the note that all share, which needs no number."""
    rows = grid.rows if whole else grid.rows[:MOST_ROWS]
    notes = list(grid.notes[: len(rows)]) or [None] * len(rows)
    shared = notes[0] if len(set(notes)) == 1 else None
    footnotes = [] if shared else distinct(notes)
    numbers: dict[str | None, int] = {note: number for number, note in enumerate(footnotes, start=1)}
    lines = []
    for place, (row, note) in enumerate(zip(rows, notes, strict=True)):
        cells = []
        for across, (value, heading) in enumerate(zip(row, grid.headings, strict=True)):
            text = cell(value, heading.kind)
            if heading.kind == "text":
                cells.append((text, "text long" if len(text) > _SHORT else "text"))
            else:
                cells.append(("–" if value is None else text, "muted" * ((place, across) in grid.muted)))
        lines.append(_Line(cells, numbers.get(note), place in grid.stressed))
    return lines, footnotes, shared or ""
