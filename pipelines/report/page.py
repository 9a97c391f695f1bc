"""A page as one HTML file that needs no network."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from pipelines.report.blocks import Chapter, Grid, Page, Part
from pipelines.report.markup import block_html, element, grid_html, text
from pipelines.store.atomic import replacing

#: With more segments than this, the page opens on its overview and draws each when it is asked for.
MOST_AT_ONCE = 4

_ASSETS = Path(__file__).parent / "assets"
_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' \
'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:">
<link rel="icon" href="data:,">"""
_WITHOUT_SCRIPTS = """<noscript>
<p class="absent">The charts need JavaScript. The words and tables are complete without it.</p>
<style>.chapter[hidden] { display: block !important } .chart, .picker { display: none }</style></noscript>"""


def write_page(page: Page, path: str | Path) -> None:
    # A file's name may hold bytes that aren't text.
    content = "\n".join(_document(page)).encode("utf-8", "replace")
    with replacing(Path(path)) as scratch, scratch.open("wb") as file:
        file.write(content)
        for script in (_plotly_script(), (_ASSETS / "page.js").read_bytes()):
            file.writelines((b"\n<script>", script, b"</script>"))
        file.write(b"\n</body>\n</html>\n")


def _plotly_script() -> bytes:
    """Read where Plotly keeps it, since importing Plotly to ask takes longer than writing the page."""
    spec = find_spec("plotly")
    if spec and spec.origin and (path := Path(spec.origin).parent / "package_data/plotly.min.js").is_file():
        return path.read_bytes()
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs()).encode()


def _document(page: Page) -> Iterator[str]:
    """All but the scripts and the closing tags."""
    on_demand = len(page.chapters) > MOST_AT_ONCE
    yield _HEAD
    yield element("title", f"{page.title} · {page.kicker}")
    yield f"<style>{(_ASSETS / 'page.css').read_text(encoding='utf-8')}</style>\n</head>"
    yield '<body class="on-demand">' if on_demand else "<body>"
    yield _header(page)
    yield f"<main>{_WITHOUT_SCRIPTS}"
    if on_demand:
        yield _picker(page)
    if page.lists_chapters:
        chapters = enumerate(page.chapters, start=1)
        yield _contents(page, {f"segment-{n}": text(f"Exhibits for {each.name}") for n, each in chapters})
    if page.overview:
        yield from _section(page.overview, "overview", linked=not page.lists_chapters)
    for number, chapter in enumerate(page.chapters, start=1):
        yield f'<article class="chapter" id="segment-{number}"{" hidden" * on_demand}>'
        yield from _chapter(page, chapter, f"segment-{number}")
        yield "</article>"
    for number, part in enumerate(page.closing, start=1):
        yield from _section(part, f"closing-{number}")
    yield "</main>"


def _header(page: Page) -> str:
    titles = (
        element("p", page.kicker, "kicker")
        + element("h1", page.title)
        + element("p", page.summary, "summary")
    )
    facts = (f"<div>{element('dt', label)}{element('dd', fact)}</div>" for label, fact in page.facts.items())
    return f'<header id="top"><div>{titles}</div><dl class="facts">{"".join(facts)}</dl></header>'


def _picker(page: Page) -> str:
    choices = {f"segment-{number}": chapter.name for number, chapter in enumerate(page.chapters, start=1)}
    choices = {"top": "Overview", **choices, "everything": "Every segment (for printing)"}
    options = "".join(f'<option value="{target}">{text(label)}</option>' for target, label in choices.items())
    select = f'<label>Segment <select id="picker">{options}</select></label>'
    return f'<div class="picker">{select}<a href="#top">Overview</a></div>'


def _chapter(page: Page, chapter: Chapter, name: str) -> Iterator[str]:
    if page.overview or chapter.name != "all":
        yield f"<h2>{text(chapter.name)} {element('small', chapter.summary)}</h2>"
    parts = enumerate(chapter.parts, start=1)
    yield _contents(page, {f"{name}-{n}": f"<span>{n}</span>{text(part.short)}" for n, part in parts})
    for number, part in enumerate(chapter.parts, start=1):
        yield from _section(part, f"{name}-{number}", number)


def _contents(page: Page, labels: dict[str, str]) -> str:
    """Links to the elements with these ids, labelled in HTML, and then to the closing parts."""
    labels = labels | {f"closing-{n}": text(part.short) for n, part in enumerate(page.closing, start=1)}
    links = "".join(f'<a href="#{target}">{label}</a>' for target, label in labels.items())
    return f'<nav aria-label="Contents">{links}</nav>'


def _section(part: Part, name: str, number: int | None = None, linked: bool = False) -> Iterator[str]:
    """If `linked`, its first grid has a row for each chapter."""
    yield f'<section class="part" id="{name}">'
    if part.title:
        yield f"<h3>{f'<span>{number}</span>' if number else ''}{text(part.title)}</h3>"
    first_grid = next((block for block in part.blocks if isinstance(block, Grid)), None) if linked else None
    for block in part.blocks:
        yield grid_html(first_grid, linked=True) if first_grid and block is first_grid else block_html(block)
    yield "</section>"
