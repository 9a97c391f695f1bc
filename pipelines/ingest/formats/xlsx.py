"""What must be known of a workbook before it is loaded: its size, its error cells and its first day."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from pipelines.errors import InputError
from pipelines.ingest.formats.source import damaged

MAX_UNPACKED_BYTES = 2_000_000_000
#: A sheet is held as a full rectangle, so one stray cell far away costs as much as filling it.
MAX_CELLS = 100_000_000

_REMEDY = "Save the claims as CSV or Parquet."
_CELL_WITH_VALUE = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)([0-9]+)"[^>/]*><')
_WIDE_CELL = re.compile(rb' r="(?:[A-Z]{3}|[C-Z][A-Z])[0-9]')
_ERROR = re.compile(rb'<c r="([A-Z]+)([0-9]+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^<]*</f>)?<v>([^<]*)')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)([0-9]+)"(?: s="[0-9]+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_BIFF_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00")


@dataclass
class Inspection:
    #: Errors and uncalculated formulas, which would be read as empty: by sheet, column and row, from 0.
    errors: dict[str, dict[int, dict[int, str]]] = field(default_factory=dict)
    counts_from_1904: bool = False
    #: Sheets that are a chart, and have no cells.
    charts: set[str] = field(default_factory=set)


def inspect(path: Path, name: str) -> Inspection:
    """Refuse a workbook that is too large to load, and find what loading it would lose."""
    with path.open("rb") as file:
        start = file.read(1 << 13)
    if not start.startswith(b"PK"):
        _check_size(path.stat().st_size, name)
        return Inspection(counts_from_1904=bool(_BIFF_1904.search(start)))
    try:
        with zipfile.ZipFile(path) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), name)
            members = set(archive.namelist())
            if "xl/workbook.xml" in members:
                return _inspected(archive, name)
            if not members & {"xl/workbook.bin", "content.xml"}:
                raise InputError(
                    f"{name}: this is a zip archive, not a workbook. Unpack it, and name its files."
                )
            return Inspection()
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        ElementTree.ParseError,
        RuntimeError,
    ) as error:
        raise damaged(name, error) from None


def _check_size(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to {size:,} bytes; the limit is {MAX_UNPACKED_BYTES:,}. {_REMEDY}"
        )


def _inspected(archive: zipfile.ZipFile, name: str) -> Inspection:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): PurePosixPath("/xl", link.get("Target", "")) for link in links}
    found = Inspection()
    found.counts_from_1904 = any(part.get("date1904") in ("1", "true") for part in book)
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        title, rows, columns = sheet.get("name", ""), 0, 0
        errors = found.errors[title] = {}
        if "chartsheets" in targets[link].parts:
            found.charts.add(title)
        for block in _blocks(archive, str(targets[link]).lstrip("/")):
            if b't="e"' in block:
                for letters, row, value in _ERROR.findall(block):
                    errors.setdefault(_column(letters), {})[int(row) - 1] = value.decode(errors="replace")
            if b"<f>" in block:
                for letters, row, value in _UNCALCULATED.findall(block):
                    errors.setdefault(_column(letters), {})[int(row) - 1] = "=" + value.decode(
                        errors="replace"
                    )
            # A sheet narrower than 79 columns is within the limit even at full length.
            if columns or _WIDE_CELL.search(block):
                cells = _CELL_WITH_VALUE.findall(block)
                columns = max([columns, *(_column(letters) + 1 for letters in {cell[0] for cell in cells})])
                rows = max(rows, int(cells[-1][1])) if cells else rows
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f'{name}: the sheet "{title}" spans {rows:,} rows by {columns:,} columns; the limit is '
                    f"{MAX_CELLS:,} cells. Delete any stray cell far from the table. Or: {_REMEDY}"
                )
    return found


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that end with a row."""
    rest = b""
    with archive.open(member) as file:
        while block := file.read(1 << 22):
            whole, end, rest = (rest[-(1 << 22) :] + block).rpartition(b"row>")
            yield whole + end


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1
