"""Lines of plain text. Nothing here reads markup, so users' text stays as it is."""

import re
import textwrap
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from rich.cells import cell_len

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_WIDEST_PROSE = 105


class Bold(str):
    """A line that a terminal may stress."""


def printable(text: str) -> str:
    """With control characters spelt out, since a terminal would obey them."""
    return _CONTROL.sub(lambda found: repr(found.group())[1:-1], text)


def paragraph(text: str, width: int, first: str = "") -> list[str]:
    """Prose, wrapped, hanging from a prefix."""
    wrapper = textwrap.TextWrapper(min(width, _WIDEST_PROSE), first, " " * len(first))
    wrapper.break_long_words = wrapper.break_on_hyphens = False
    return wrapper.wrap(text)


def grid(header: Sequence[str], rows: Sequence[Sequence[str]], left: Collection[int] = ()) -> list[str]:
    """Aligned columns, set right but for those numbered in `left`. No figure is ever cut short.

    >>> grid(["limit", "factor"], [["1,000,000", "2.105"]])
    ['    limit  factor', '1,000,000   2.105']
    """
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(place: int, cell: str) -> str:
        space = " " * (widths[place] - cell_len(cell))
        return cell + space if place in left else space + cell

    head, *body = ("  ".join(padded(place, cell) for place, cell in enumerate(row)).rstrip() for row in cells)
    return [Bold(head), *body]


def nearby(path: Path) -> str:
    """A path from the working folder, if it is under it."""
    with suppress(ValueError):
        return str(path.relative_to(Path.cwd()))
    return str(path)
