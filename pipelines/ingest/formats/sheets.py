"""Choosing the sheets of a workbook that hold the data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pipelines.errors import InputError
from pipelines.ingest.formats.header import HEAD_ROWS, Header, find_header
from pipelines.ingest.formats.source import FileRequest, folded
from pipelines.ingest.formats.xlsx import Inspection

if TYPE_CHECKING:
    from fastexcel import ExcelReader


@dataclass(frozen=True)
class SheetHead:
    """The first rows of a sheet that isn't empty."""

    header: Header
    rows: Sequence[Sequence[str | None]]
    visible: bool

    def has_figures(self, least: int = 2) -> bool:
        """Whether most rows below the header have that many numbers or dates. A dated claim has two."""
        below = [row for row in self.rows[self.header.rows :] if any(row)]
        figures = (
            sum(bool(cell and re.match(r"\W*(?:[A-Za-z]{2,3} ?)?\d", cell)) for cell in row) for row in below
        )
        return 2 * sum(count >= least for count in figures) > len(below)


def sheet_heads(book: "ExcelReader", request: FileRequest, inspection: Inspection) -> dict[str, SheetHead]:
    """The sheets that are named, or else all that have cells."""
    key, listed = f"{request.section}.sheet", ", ".join(f'"{name}"' for name in book.sheet_names)
    by_name = {folded(name): name for name in book.sheet_names} | {name: name for name in book.sheet_names}
    names = []
    for name in request.form.sheet or ():
        if (found := by_name.get(name) or by_name.get(folded(name))) is None:
            raise InputError(f'{request.name}: there is no sheet "{name}". Set {key} to one of {listed}.')
        names.append(found)
    heads = {}
    for name in names or [name for name in book.sheet_names if name not in inspection.charts]:
        head = book.load_sheet(name, header_row=None, skip_rows=0, n_rows=HEAD_ROWS, dtypes="string")
        rows, left = (
            (head.to_polars().rows(), head.selected_columns[0].absolute_index) if head.width else ([], 0)
        )
        spans = [
            (cells.first_row, cells.first_column - left, cells.last_column - left)
            for cells in inspection.sheets[name].merged
            if cells.first_row < HEAD_ROWS and cells.last_column > cells.first_column
        ]
        if header := find_header(rows, request.wanted, spans):
            heads[name] = SheetHead(header, rows, head.visible == "visible")
        elif names:
            raise InputError(f'{request.name}: the sheet "{name}" is empty. Set {key} to one of {listed}.')
    if not heads:
        raise InputError(f"{request.name}: every sheet of the workbook is empty.")
    return heads


def chosen_sheets(heads: Mapping[str, SheetHead], request: FileRequest) -> list[str]:
    """The sheets to read: those that are named, or the one that has the wanted columns."""
    if request.form.sheet:
        return list(heads)
    least = 1 if request.wanted.every_sheet else 2  # A sheet may have its year in its name.
    tables = [name for name, head in heads.items() if head.has_figures(least)] or list(heads)
    if request.wanted.every_sheet:
        return [name for name in tables if heads[name].visible] or tables
    fitting = [name for name, head in heads.items() if request.wanted.met_by(head.header.names)]
    fitting = [name for name in fitting if heads[name].visible] or fitting
    fitting = [name for name in fitting if name in tables] or fitting
    if len(fitting) > 1:
        listed = ", ".join(f'"{name}"' for name in fitting)
        raise InputError(
            f"{request.name}: the sheets {listed} all have the columns. Set {request.section}.sheet to one of "
            "them, or to a list of those to read together."
        )
    return fitting or [max(tables, key=lambda name: heads[name].header.score)]


def descriptions(heads: Mapping[str, SheetHead], sheet: str) -> dict[str, list[str]]:
    """What another sheet says of each column, if one has a row for each of most of them."""
    names = {folded(name): name for name in heads[sheet].header.names if name}
    for other, head in heads.items():
        for at in range(len(head.rows[0]) if other != sheet and not head.has_figures() else 0):
            found = {
                names[key]: [cell for column, cell in enumerate(row) if cell and column != at]
                for row in head.rows
                if (key := folded(row[at] or "")) in names
            }
            if 2 * len(found) >= max(len(names), 4):
                return found
    return {}
