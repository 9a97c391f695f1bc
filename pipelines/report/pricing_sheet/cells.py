"""Cells at chosen places on a sheet. Writing one gives a reference to it, for later formulas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from pipelines.report.pricing_sheet.formulas import Formula, all_of
from pipelines.report.sheets import Sheet
from pipelines.report.table_rows import DAY_ZERO

#: A heading of no more characters than this fits its column on one line.
_SHORT_HEADING = 10


@dataclass(frozen=True)
class Allowed:
    """The range of an input, in the words of its error message too."""

    lowest: float
    highest: float
    words: str

    def holds(self, cell: Formula) -> Formula:
        return all_of(cell >= self.lowest, cell <= self.highest)


def day_number(day: date) -> float:
    return float((day - DAY_ZERO).days)


def _on_two_lines(label: str) -> str:
    """Broken at the space nearest its middle, so that it stands clear of its neighbours in any font."""
    spaces = [place for place, letter in enumerate(label) if letter == " "]
    if not spaces or len(label) <= _SHORT_HEADING:
        return label
    middle = min(spaces, key=lambda place: abs(place - len(label) / 2))
    return f"{label[:middle]}\n{label[middle + 1 :]}"


class CalculatingSheet(Sheet):
    """A sheet whose cells are written in any order."""

    def put(
        self, row: int, column: int, content: Any, kind: str = "general", style: str = "plain"
    ) -> Formula:
        """Write a formula, a number, a date, text or nothing. Only a `Formula` ever becomes a formula."""
        look, name = self.formats.of(kind, style), f"{self.worksheet.name}!"
        if isinstance(content, Formula):
            value = 0.0 if content.value is None else content.value
            stored = "#NUM!" if type(value) is float and not math.isfinite(value) else value
            self.worksheet.write_formula(row, column, content.text.replace(name, ""), look, stored)
        else:
            self.write(row, column, content, look)
            is_number = isinstance(content, int | float) and math.isfinite(content)
            value = (
                float(content) if is_number else day_number(content) if isinstance(content, date) else content
            )
        return Formula(name + xl_rowcol_to_cell(row, column, True, True), value)

    def put_column(
        self, row: int, column: int, contents: Sequence[Any], kind: str = "general", style: str = "plain"
    ) -> list[Formula]:
        return [self.put(row + down, column, each, kind, style) for down, each in enumerate(contents)]

    def put_inputs(
        self, row: int, column: int, contents: Sequence[Any], kind: str, allowed: Allowed
    ) -> list[Formula]:
        """A column of cells for the reader to change, which refuse what is out of range."""
        rule = {"validate": "decimal", "criteria": "between"}
        rule |= {"error_title": "Out of range", "error_message": f"This must be {allowed.words}."}
        bounds = {"minimum": allowed.lowest, "maximum": allowed.highest}
        self.worksheet.data_validation(row, column, row + len(contents) - 1, column, rule | bounds)
        return self.put_column(row, column, contents, kind, "input")

    def put_headings(
        self, row: int, labels: Sequence[str], column: int = 0, text: Sequence[int] = ()
    ) -> None:
        """The headings at the places in `text` stand over text, and the others over numbers."""
        self.worksheet.set_row(row, 32)
        for place, label in enumerate(labels):
            lines = label if place in text else _on_two_lines(label)
            self.put(row, column + place, lines, "text" if place in text else "general", "heading")

    def put_paragraph(
        self, row: int, text: str, columns: int, characters: int, style: str = "footnote"
    ) -> None:
        """Text wrapped across so many columns, which hold so many characters on a line."""
        self.worksheet.merge_range(row, 0, row, columns - 1, "", self.formats.of("text", style))
        self.worksheet.set_row(row, min(15 * math.ceil(len(text) / characters) + 2, 409))
        self.put(row, 0, text, "text", style)
