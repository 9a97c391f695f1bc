"""Excel workbooks."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

import polars as pl

from pipelines.display.cells import counted
from pipelines.errors import InputError
from pipelines.ingest.cells.dates import ORIGINS
from pipelines.ingest.cells.text import EXACT
from pipelines.ingest.formats.header import Header
from pipelines.ingest.formats.layout import keep_data_rows
from pipelines.ingest.formats.sheets import chosen_sheets, descriptions, sheet_heads
from pipelines.ingest.formats.source import ROW, FileRequest, Source, Wanted, damaged, place
from pipelines.ingest.formats.xlsx import Inspection, MergedRange, SheetFacts, inspect
from pipelines.ingest.headings import MoneyHeading
from pipelines.tables.notices import Notice

if TYPE_CHECKING:
    from fastexcel import ExcelReader

#: Without such a cell the text of each number is exact and plain, and two more passes are saved.
_ROUNDED_OR_DOUBTFUL = r"[0-9],[0-9]|\.[0-9]{3}(?:[^0-9]|$)|\.[0-9]{9}|^-?0\.000"


def recognises(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sources(request: FileRequest) -> Iterator[Source]:
    import fastexcel

    inspection = inspect(request.path, request.name)
    try:
        book = fastexcel.read_excel(inspection.path.read_bytes())
        heads = sheet_heads(book, request, inspection)
        sheets = chosen_sheets(heads, request)
        for sheet in sheets:
            name = f"{request.name} [{sheet}]" if len(sheets) > 1 else request.name
            source = _source(book, sheet, heads[sheet].header, name, request.wanted, inspection)
            source.descriptions = descriptions(heads, sheet)
            yield source
    except (fastexcel.FastExcelError, pl.exceptions.PanicException) as error:
        if (
            "password" in str(error).lower()
            or "EncryptedPackage".encode("utf-16-le") in request.path.read_bytes()
        ):
            raise InputError(
                f"{request.name}: the workbook has a password. Save a copy without one."
            ) from None
        raise damaged(request.name, error) from None


def _source(
    book: "ExcelReader", sheet: str, header: Header, name: str, wanted: Wanted, inspection: Inspection
) -> Source:
    facts, used = inspection.sheets[sheet], wanted.loaded_from(header.names)
    text, left = _cells(book, sheet, used)
    reading = {"format": "workbook", "sheet": sheet, "header_row": header.rows}
    source = Source(name, header.names, pl.LazyFrame(), text.height - header.rows, reading)
    for at in used:
        ranges = [
            cells
            for cells in facts.merged
            if cells.first_column == at + left
            and header.rows <= cells.first_row < min(cells.last_row, text.height - 1)
        ]
        if ranges and _is_summed(header.names[at], wanted):
            message = (
                f'{name}, column "{header.names[at]}": an amount that is merged over several rows counts once, '
                f"in the first of them. There are {len(ranges):,}, from row {min(ranges).first_row + 1}."
            )
            source.notices.append(Notice("merged_amounts", message))
        elif ranges:
            text = text.with_columns(_filled_down(text[place(at)], ranges))
    source.frame = text.with_row_index(ROW, 1).slice(header.rows).lazy()
    source.percentages = {column - left: rows for column, rows in facts.percentages.items()}
    if inspection.counts_from_1904:
        source.epoch = ORIGINS["excel_1904"]
    keep_data_rows(source, wanted)
    _note_uncalculated(source, wanted, facts, left, inspection.awaits_calculation)
    return source


def _cells(book: "ExcelReader", sheet: str, used: list[int]) -> tuple[pl.DataFrame, int]:
    """A sheet's cells as text, and the number of empty columns to their left."""

    def load(kind: Literal["float", "boolean"], columns: list[int]) -> pl.DataFrame:
        cells = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind).to_polars()
        return cells.select(pl.nth(at).alias(place(at)) for at in columns)

    everything = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
    text = everything.to_polars()
    text.columns = [place(at) for at in range(text.width)]
    # Read as text, a number is rounded, and looks like text that might have another decimal mark. Only true
    # numbers read as booleans, and only a read as floats gives all their digits.
    fractions = [at for at in used if text[place(at)].str.contains(r"^-?(0|[0-9]+\.[0-9]+)$").any()]
    if fractions and any(text[place(at)].str.contains(_ROUNDED_OR_DOUBTFUL).any() for at in used):
        numbers, is_number = load("float", fractions), load("boolean", fractions)
        for key in numbers.columns:
            rows_to_mend = (is_number[key].is_not_null() & (numbers[key] != numbers[key].floor())).arg_true()
            digits = (
                numbers[key].gather(rows_to_mend).cast(pl.String).str.replace(r"^([^e]+)$", "${1}" + EXACT)
            )
            text = text.with_columns(text[key].scatter(rows_to_mend, digits))
    return text, everything.selected_columns[0].absolute_index


def _is_summed(name: str, wanted: Wanted) -> bool:
    """Whether a column holds money of the claims, which would count twice if it were copied to other rows."""
    heading = MoneyHeading.of(name)
    return wanted.amount_in([name]) is not None or (
        heading.money
        and heading.subject != "other"
        and (heading.stage is not None or heading.subject != "loss")
    )


def _filled_down(cells: pl.Series, ranges: list[MergedRange]) -> pl.Series:
    """A merged range keeps its value in its first cell only."""
    origins = list(range(len(cells)))
    for first, last, *_ in ranges:
        last = min(last, len(cells) - 1)
        origins[first : last + 1] = [first] * (last + 1 - first)
    return cells.gather(origins)


def _note_uncalculated(source: Source, wanted: Wanted, facts: SheetFacts, left: int, awaited: bool) -> None:
    """A program that writes formulas without calculating them saves each with a value of 0."""
    if facts.other_formulas and not awaited:
        return
    used = [at + left for at in wanted.found_in(source.header)]
    for column, count in facts.zero_formulas.items():
        if column in facts.other_formulas or (column is not None and column not in used):
            continue
        place_of = (
            source.name if column is None else f'{source.name}, column "{source.header[column - left]}"'
        )
        message = (
            f"{place_of}: {counted(count, 'formula')} had a saved value of 0, and may never have been "
            "calculated. Open the workbook in Excel, save it, and run again."
        )
        only_amount = column is not None and wanted.found_amounts(source.header) == [column - left]
        if awaited and only_amount and count >= source.height:
            raise InputError(message)
        source.notices.append(Notice("formulas_not_calculated", message))
