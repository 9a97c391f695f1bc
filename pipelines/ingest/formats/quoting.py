"""Text that polars would split wrongly: stray quotes and commas, and bare carriage returns."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pipelines.errors import InputError

_BLOCK = 1 << 20
_QUOTE, _RETURN, _NEWLINE, _COMMA = b'"\r\n,'
_SPLIT_NUMBER = re.compile(r"(?:^|,)\W?([1-9][0-9]{0,2},[0-9]{3}(?:\.[0-9]+)?),")


def is_regular(path: Path, separator: str, width: int) -> bool:
    """Whether polars will see each row as it is.

    Quotes may only wrap a whole one-line cell, every line must end in a line feed, and no line may hide being
    longer than `width` cells by ending in an empty one.
    """
    edges = np.zeros(256, dtype=bool)
    edges[[_QUOTE, _RETURN, _NEWLINE, ord(separator)]] = True
    with path.open("rb") as file:
        while block := file.read(_BLOCK) + file.readline(_BLOCK):
            if b"\x1a" in block[-3:]:
                return False
            if b'"' not in block and b"\r" not in block and not _has_line_ending_in_comma(block):
                continue
            data = np.frombuffer(b"\n" + block + b"\n", dtype=np.uint8)
            ends, quotes = (
                np.flatnonzero(data == _NEWLINE),
                np.flatnonzero(data == _QUOTE if b'"' in block else []),
            )
            if b"\r" in block and (data[np.flatnonzero(data == _RETURN) + 1] != _NEWLINE).any():
                return False
            wrapping = edges[data[quotes[::2] - 1]].all() and edges[data[quotes[1::2] + 1]].all()
            if len(quotes) and (not wrapping or (np.searchsorted(quotes, ends) % 2).any()):
                return False
            last = data[ends - 1 - (data[ends - 1] == _RETURN)] if b"\r" in block else data[ends - 1]
            if separator == "," and (last == _COMMA).any():
                commas = np.flatnonzero(data == _COMMA)
                commas = commas[np.searchsorted(quotes, commas) % 2 == 0]
                if np.diff(np.searchsorted(commas, ends)).max() >= width:
                    return False
    return True


def _has_line_ending_in_comma(block: bytes) -> bool:
    data = np.frombuffer(block, dtype=np.uint8)
    return block.endswith(b",") or bool(((data[:-1] == _COMMA) & (data[1:] == _NEWLINE)).any())


def records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Rows of cells, where a quote counts only at the start of a cell, as a spreadsheet reads it."""
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def regularised(path: Path, separator: str, name: str, columns: int, width: int) -> Path:
    """A copy with one line for each row and every quote in its place.

    The header has `columns` cells, and rows usually have `width`.
    """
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
                # An unquoted 1,234 may have pushed only an empty cell past the header, which polars can't see.
                if (
                    len(cells) > width
                    and separator == ","
                    and (split := _SPLIT_NUMBER.search(",".join(cells)))
                ):
                    cells[columns] = split[1]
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
