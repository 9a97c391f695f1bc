"""Text that polars would split wrongly: stray quotes, and lines that end in a bare carriage return."""

import csv
import io
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pipelines.errors import InputError

_BLOCK = 1 << 20
_QUOTE, _RETURN, _NEWLINE = b'"\r\n'


def is_regular(path: Path, separator: str) -> bool:
    """Whether quotes only ever wrap a whole one-line cell, and every line ends in a line feed."""
    edges = np.zeros(256, dtype=bool)
    edges[[_QUOTE, _RETURN, _NEWLINE, ord(separator)]] = True
    with path.open("rb") as file:
        while block := file.read(_BLOCK) + file.readline(_BLOCK):
            if b"\x1a" in block[-3:]:
                return False
            if b"\r" not in block and b'"' not in block:
                continue
            data = np.frombuffer(b"\n" + block + b"\n", dtype=np.uint8)
            if (data[np.flatnonzero(data == _RETURN) + 1] != _NEWLINE).any():
                return False
            quotes = np.flatnonzero(data == _QUOTE)
            if (np.searchsorted(quotes, np.flatnonzero(data == _NEWLINE)) % 2).any():
                return False
            if not (edges[data[quotes[::2] - 1]].all() and edges[data[quotes[1::2] + 1]].all()):
                return False
    return True


def records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Rows of cells, where a quote counts only at the start of a cell, as a spreadsheet reads it."""
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def regularised(path: Path, separator: str, name: str, width: int) -> Path:
    """A copy with one line for each row and every quote in its place."""
    target = path.with_name("regular")
    row = 0
    with (
        path.open(encoding="utf-8", newline="") as text,
        target.open("w", encoding="utf-8", newline="") as out,
    ):
        writer = csv.writer(out, delimiter=separator, lineterminator="\n")
        try:
            for cells in records((line.rstrip("\x1a") for line in text), separator):
                joined = "".join(cells)
                if "\n" in joined or "\r" in joined:
                    if any(_holds_rows(cell, separator, width) for cell in cells):
                        raise csv.Error
                    cells = [" ".join(cell.splitlines()) for cell in cells]
                writer.writerow(cells)
                row += 1
        except csv.Error:
            raise InputError(
                f"{name} row {row + 1}: a quotation mark opens a cell that runs on over the following rows. "
                "Close or remove it."
            ) from None
    return target


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines has swallowed other rows, whose claims would vanish."""
    lines = io.StringIO(cell, newline=None).read().split("\n")
    has_figures = any(part.strip()[:1].isdigit() for line in lines[1:] for part in line.split(separator))
    return has_figures and cell.count(separator) >= max(width - 1, 1)
