"""Grids on a workbook's sheets: real numbers in their formats, and text that stays text."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from pipelines.report.blocks import Grid, Heading
from pipelines.report.table_rows import shortened
from pipelines.report.wording import cell

_NUMBERS = {
    "date": "yyyy-mm-dd",
    "year": "0",
    "count": "#,##0",
    "rate": "0.00%",
    "factor": "0.000",
    "change": "+0.0%;-0.0%;0.0%",
    "share": "0.000000",
    "small": "0.000E+00",
    "b": "0.0000",
    "p_value": "0.000",
    "difference": "#,##0.0",
    # Money may be counted in millions, where whole numbers would show nothing.
    "money": "[>=100]#,##0;[<=-100]-#,##0;General",
    "limit": "[>=100]#,##0;[<=-100]-#,##0;General",
}
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "muted": {"italic": True, "font_color": "#6f7a85"},
    "stressed": {"bold": True, "bg_color": "#f4f7f9"},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "title": {"bold": True, "font_size": 13},
    "subtitle": {"bold": True},
    "wrapped_subtitle": {"bold": True, "text_wrap": True, "valign": "top"},
    "caption": {"font_color": "#5b6773"},
    "footnote": {"font_color": "#5b6773", "text_wrap": True, "valign": "top"},
    # Blue on yellow is how financial models mark what a reader may change.
    "input": {"font_color": "#0000ff", "bg_color": "#fff8d6", "border": 1, "border_color": "#d9cf9a"},
    "warning": {"font_color": "#b3261e"},
    "link": {"font_color": "#1f5f8b", "underline": 1},
    "heading": {"bold": True, "bg_color": "#dfe8ee", "bottom": 1, "text_wrap": True},
    "indented": {"indent": 3},
    "indented_heading": {"bold": True, "bg_color": "#dfe8ee", "bottom": 1, "indent": 3},
}
_WIDEST = 60
#: A column's width is judged from this many rows.
_SAMPLED = 50

NOTE = Heading("Note", "text", "Why a figure is empty, or how to read it.")


class Formats:
    """A workbook's formats, each made once."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._made: dict[tuple[str, str], Format] = {}

    def of(self, kind: str, style: str = "plain") -> Format:
        if (kind, style) not in self._made:
            number = {"num_format": _NUMBERS[kind]} if kind in _NUMBERS and style != "heading" else {}
            side = {"align": "left", "indent": 1} if kind == "text" else {"align": "right"}
            self._made[kind, style] = self._workbook.add_format(number | side | _STYLES[style])
        return self._made[kind, style]


class Sheet:
    """A worksheet, written from the top down."""

    def __init__(self, workbook: Workbook, formats: Formats, name: str) -> None:
        self.worksheet: Worksheet = workbook.add_worksheet(name)
        self.row = 0
        self.formats = formats
        self._widths: dict[int, int] = {}
        self._noted: set[tuple[int, Heading]] = set()
        self.worksheet.set_landscape()
        self.worksheet.fit_to_pages(1, 0)

    def line(self, text: str = "", style: str = "plain") -> None:
        if text:
            self._text(self.row, 0, text, self.formats.of("text", style))
        self.row += 1

    def paragraph(self, text: str, style: str = "wrapped") -> None:
        """Wrapped across the columns written so far, of which there must be two or more."""
        wrapped, columns = self.formats.of("text", style), len(self._widths)
        characters = sum(map(self._width, self._widths))
        self.worksheet.merge_range(self.row, 0, self.row, columns - 1, "", wrapped)
        self.worksheet.set_row(self.row, min(15 * math.ceil(len(text) / characters) + 3, 409))
        self._text(self.row, 0, text, wrapped)
        self.row += 1

    def headings(self, headings: Sequence[Heading]) -> None:
        """With each one's meaning as a note, the first time that it heads its column."""
        self.worksheet.set_row(self.row, 32)
        for place, heading in enumerate(headings):
            self._text(self.row, place, heading.label, self.formats.of(heading.kind, "heading"))
            self._widen(place, max(map(len, heading.label.split()), default=0), 2 * len(heading.label) // 3)
            if heading.meaning and (place, heading) not in self._noted:
                self._noted.add((place, heading))
                size = {"width": 300, "height": 40 + 18 * (len(heading.meaning) // 45)}
                self.worksheet.write_comment(self.row, place, heading.meaning.replace("`", ""), size)
        self.row += 1

    def freeze(self, columns: int) -> None:
        """What has been written so far stays in view, and is printed on each page."""
        self.worksheet.freeze_panes(self.row, columns)
        self.worksheet.repeat_rows(self.row - 1)

    def cells(self, grid: Grid) -> None:
        kinds = [heading.kind for heading in grid.headings]
        plain = [self.formats.of(kind) for kind in kinds]
        number = self.worksheet.write_number
        for down, values in enumerate(grid.rows):
            formats = (
                [self.formats.of(kind, "stressed") for kind in kinds] if down in grid.stressed else plain
            )
            for place, value in enumerate(values):
                look = (
                    self.formats.of(kinds[place], "muted") if (down, place) in grid.muted else formats[place]
                )
                if type(value) is int or (type(value) is float and value != math.inf):
                    number(self.row, place, value, look)
                elif value is not None or formats is not plain:
                    self.write(self.row, place, value, look)
                if down < _SAMPLED or down in grid.stressed:
                    self._widen(place, len(cell(value, kinds[place])))
            self.row += 1

    def reserve(self, headings: Sequence[Heading], frame: pl.DataFrame) -> None:
        """Leave room for a frame's rows, which `write_with_rows` puts in with the formats of the last."""
        self.row += frame.height
        for place, (heading, column) in enumerate(zip(headings, frame.head(_SAMPLED), strict=True)):
            self.worksheet.write_blank(self.row - 1, place, None, self.formats.of(heading.kind))
            self._widen(place, *(len(cell(value, heading.kind)) for value in set(column.to_list())))

    def link(self, row: int, target: str) -> None:
        """Make the row's first cell, which names a sheet, lead to it."""
        self.worksheet.write_url(
            row, 0, f"internal:'{target.replace(chr(39), chr(39) * 2)}'!A1", string=target
        )

    def finish(self) -> None:
        for place in self._widths:
            self.worksheet.set_column(place, place, self._width(place))

    def _width(self, place: int) -> float:
        return min(max(self._widths[place], 8) + 3, _WIDEST)

    def _widen(self, place: int, *lengths: int) -> None:
        self._widths[place] = max(self._widths.get(place, 0), *lengths)

    def write(self, row: int, place: int, value: Any, look: Format) -> None:
        """Write a cell as its type. Text is written as text, even if it starts with `=`."""
        if value is None:
            self.worksheet.write_blank(row, place, None, look)
        elif isinstance(value, bool):
            self.worksheet.write_boolean(row, place, value, look)
        elif isinstance(value, date):
            self.worksheet.write_datetime(row, place, value, look)
        elif isinstance(value, str) or math.isinf(value):
            self._text(row, place, value if isinstance(value, str) else "unlimited", look)
        else:
            self.worksheet.write_number(row, place, value, look)

    def _text(self, row: int, place: int, text: str, look: Format) -> None:
        text = shortened(text.encode("utf-8", "replace").decode())
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for XML of its own making, and would write it unescaped.
            self.worksheet.write_rich_string(row, place, text[0], text[1], text[2:], look)
        else:
            self.worksheet.write_string(row, place, text, look)
