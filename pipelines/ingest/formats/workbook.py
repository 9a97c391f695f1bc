"""Excel workbooks."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Literal

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.text import EXACT
from pipelines.ingest.formats.layout import HEAD_ROWS, Header, find_header, keep_data_rows
from pipelines.ingest.formats.source import ROW, Request, Source, damaged, folded, place
from pipelines.ingest.formats.xlsx import Inspection, inspect

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_MAC_EPOCH = date(1904, 1, 1)
#: Without such a cell the text of each number is exact and plain, and two more passes are saved.
_ROUNDED_OR_DOUBTFUL = r"[0-9],[0-9]|\.[0-9]{3}(?:[^0-9]|$)|\.[0-9]{9}|^-?0\.000"


def recognises(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sources(request: Request) -> Iterator[Source]:
    import fastexcel

    inspection = inspect(request.path, request.name)
    try:
        book = fastexcel.read_excel(request.path.read_bytes())
        sheets = _sheets(book, request, inspection.charts)
        for sheet, header in sheets.items():
            name = f"{request.name} [{sheet}]" if len(sheets) > 1 else request.name
            yield _source(book, sheet, header, name, request, inspection)
    except (fastexcel.FastExcelError, pl.exceptions.PanicException) as error:
        if (
            "password" in str(error).lower()
            or "EncryptedPackage".encode("utf-16-le") in request.path.read_bytes()
        ):
            raise InputError(
                f"{request.name}: the workbook has a password. Save a copy without one."
            ) from None
        raise damaged(request.name, error) from None


def _sheets(book: "ExcelReader", request: Request, charts: set[str]) -> dict[str, Header]:
    """The sheets to read: those that are named, or the one that has the wanted columns."""
    key, listed = f"{request.section}.sheet", ", ".join(f'"{name}"' for name in book.sheet_names)
    by_name = {folded(name): name for name in book.sheet_names} | {name: name for name in book.sheet_names}
    names = []
    for name in request.form.sheet or ():
        if (found := by_name.get(name) or by_name.get(folded(name))) is None:
            raise InputError(f'{request.name}: there is no sheet "{name}". Set {key} to one of {listed}.')
        names.append(found)
    headers, hidden = {}, set()
    for name in names or [name for name in book.sheet_names if name not in charts]:
        head = book.load_sheet(name, header_row=None, skip_rows=0, n_rows=HEAD_ROWS, dtypes="string")
        if header := find_header(head.to_polars().rows() if head.width else [], request.wanted):
            headers[name] = header
        elif names:
            raise InputError(f'{request.name}: the sheet "{name}" is empty. Set {key} to one of {listed}.')
        if head.visible != "visible":
            hidden.add(name)
    if not headers:
        raise InputError(f"{request.name}: every sheet of the workbook is empty.")
    if names:
        return headers
    fitting = [name for name, header in headers.items() if request.wanted.met_by(header.names)]
    fitting = [name for name in fitting if name not in hidden] or fitting
    if len(fitting) > 1:
        listed = ", ".join(f'"{name}"' for name in fitting)
        raise InputError(
            f"{request.name}: the sheets {listed} all have the columns. Set {key} to one of them, or to a "
            "list of those to read together."
        )
    chosen = fitting[0] if fitting else max(headers, key=lambda name: headers[name].score)
    return {chosen: headers[chosen]}


def _source(
    book: "ExcelReader", sheet: str, header: Header, name: str, request: Request, inspection: Inspection
) -> Source:
    def load(kind: Literal["string", "float", "boolean"], columns: list[int]) -> pl.DataFrame:
        cells = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind).to_polars()
        return cells.select(pl.nth(at).alias(place(at)) for at in columns)

    everything = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
    text = everything.to_polars()
    text.columns = [place(at) for at in range(text.width)]
    first_column = everything.selected_columns[0].absolute_index
    for column, errors in inspection.errors.get(sheet, {}).items():
        if 0 <= (at := column - first_column) < text.width:
            rows = [row for row in sorted(errors) if row < text.height]
            text = text.with_columns(text[place(at)].scatter(rows, [errors[row] for row in rows]))
    # Read as text, a number is rounded, and looks like text that might have another decimal mark. Only true
    # numbers read as booleans, and only a read as floats gives all their digits.
    wanted = request.wanted.loaded_from(header.names)
    fractions = [at for at in wanted if text[place(at)].str.contains(r"^-?(0|[0-9]+\.[0-9]+)$").any()]
    if fractions and any(text[place(at)].str.contains(_ROUNDED_OR_DOUBTFUL).any() for at in wanted):
        numbers, is_number = load("float", fractions), load("boolean", fractions)
        for key in numbers.columns:
            rows_to_mend = (is_number[key].is_not_null() & (numbers[key] != numbers[key].floor())).arg_true()
            digits = (
                numbers[key].gather(rows_to_mend).cast(pl.String).str.replace(r"^([^e]+)$", "${1}" + EXACT)
            )
            text = text.with_columns(text[key].scatter(rows_to_mend, digits))
    frame = text.with_row_index(ROW, 1).slice(header.rows)
    reading = {"format": "workbook", "sheet": sheet, "header_row": header.rows}
    source = Source(name, header.names, frame.lazy(), frame.height, reading)
    if inspection.counts_from_1904:
        source.epoch = _MAC_EPOCH
    keep_data_rows(source, request.wanted)
    return source
