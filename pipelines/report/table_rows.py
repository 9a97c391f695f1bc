"""The rows of long tables, written as a sheet's XML a column at a time.

XlsxWriter takes some ten microseconds for each cell, which for a run's tables is longer than the analysis.
So it writes each table's headings and one last row of empty, formatted cells. The table's rows then replace
that row in the finished file, with its formats. The markup is SpreadsheetML (ECMA-376, part 1).
"""

import re
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from html import escape
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import polars as pl

#: The most characters that Excel holds in a cell.
LONGEST_TEXT = 32_767
#: A sheet's date is a count of days from this one.
DAY_ZERO = date(1899, 12, 30)
#: zlib's default level takes twice as long, for a file that is an eighth smaller.
_COMPRESSION = 3

_FORMATTED_CELL = re.compile(r'<c r="([A-Z]+)\d+" s="(\d+)"')
#: What XML can't hold is written as _xHHHH_, and so is the underscore of any text that looks like that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def shortened(text: str) -> str:
    """Text that fits in a cell."""
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"


def write_with_rows(workbook: IO[bytes], frames: Mapping[int, pl.DataFrame], path: Path) -> None:
    """Copy a workbook to `path`, with each frame under the one row of headings of the sheet at that index."""
    by_part = {f"xl/worksheets/sheet{index + 1}.xml": frame for index, frame in frames.items()}

    def filled(part: ZipInfo, content: bytes) -> bytes:
        frame = by_part.get(part.filename)
        return content if frame is None else _with_rows(content.decode(), frame).encode()

    # Polars and zlib both release the GIL, so one sheet is compressed while the next are made.
    with ZipFile(workbook) as source, ZipFile(path, "w") as target, ThreadPoolExecutor(1) as thread:
        parts = source.infolist()
        contents = thread.map(filled, parts, [source.read(part) for part in parts])
        for part, content in zip(parts, contents, strict=True):
            target.writestr(part, content, ZIP_DEFLATED, _COMPRESSION)


def _with_rows(sheet: str, frame: pl.DataFrame) -> str:
    start, end = sheet.index(f'<row r="{frame.height + 1}"'), sheet.index("</sheetData>")
    number = (pl.int_range(pl.len()) + 2).cast(pl.String)
    cells = [
        pl.concat_str(pl.lit(f'<c r="{letter}'), number, pl.lit(f'" s="{style}"'), _content(column))
        for column, (letter, style) in zip(frame, _FORMATTED_CELL.findall(sheet, start, end), strict=True)
    ]
    # A null makes its whole cell null, and the row leaves that cell out.
    row = pl.concat_str(pl.lit('<row r="'), number, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True)
    return sheet[:start] + str(frame.select(row.str.join()).item()) + sheet[end:]


def _content(column: pl.Series) -> pl.Expr:
    """The rest of each cell's element. Text is always an inline string, so it can't be taken for a formula."""
    value = pl.col(column.name)
    if column.dtype == pl.String:
        written = {text: _text(text) for text in set(column.to_list()) - {None}}
        return value.replace_strict(written, default=None, return_dtype=pl.String)
    if column.dtype == pl.Boolean:
        return pl.format(' t="b"><v>{}</v></c>', value.cast(pl.Int8))
    if column.dtype == pl.Date:
        value = (value - DAY_ZERO).dt.total_days()
    number = pl.format("><v>{}</v></c>", value)
    if column.dtype.is_float():
        return pl.when(value.is_infinite()).then(pl.lit(_text("unlimited"))).otherwise(number)
    return number


def _text(text: str) -> str:
    safe = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(shortened(text), quote=False))
    return f' t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>'
