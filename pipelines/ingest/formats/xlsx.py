"""What must be known of a workbook before it is loaded, and the repairs that its loader needs.

The loader reads an error cell or an uncalculated formula as empty, fails on errors that it doesn't know, and
loses the 1904 date system of a workbook saved by Excel 2013 or later. It shows neither merged cells nor formats.
"""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from pipelines.errors import InputError
from pipelines.ingest.formats.bounds import check_packing
from pipelines.ingest.formats.source import damaged

MAX_UNPACKED_BYTES = 2_000_000_000
#: A sheet is held as a full rectangle, so one stray cell far away costs as much as filling it.
MAX_CELLS = 100_000_000

_BOOK, _STYLES = "xl/workbook.xml", "xl/styles.xml"
_BLOCK = 1 << 22
_REMEDY = "Save the claims as CSV or Parquet."
#: The numbers of the built-in formats 0% and 0.00%.
_PERCENT_FORMATS = {"9", "10"}
_CELL_WITH_VALUE = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)([0-9]+)"[^>/]*><')
_WIDE_CELL = re.compile(rb' r="(?:[A-Z]{3}|[C-Z][A-Z])[0-9]')
_REFERENCE = re.compile(rb"""\br=["']([A-Z]+)([0-9]+)""")
_TYPE = re.compile(rb"""\st=["']\w+["']""")
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\b[^>]*\st=)["']e["']""")
_HAS_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>(?:\s[^>]*)?)(?<!/)>\s*"
    rb"<(?:\w+:)?f\b[^>]*?(?:/>|>(?P<formula>[^<]*)</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v>(?P<value>[^<]*)</(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)""")
_LATER_PROPERTIES = re.compile(rb"<(?:\w+:)?workbookPr\b(?![^>]*date1904)[^>]*/>")
_BIFF_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00")


class MergedRange(NamedTuple):
    """Rows and columns count from 0, and the last of each is included."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass
class SheetFacts:
    """Columns count from 0, and are None in a sheet whose cells have no references."""

    merged: list[MergedRange] = field(default_factory=list)
    #: By column, the numbers of the rows whose cells are shown as percentages.
    percentages: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    #: By column, how many formulas were saved with a value of 0, and how many with another.
    zero_formulas: dict[int | None, int] = field(default_factory=lambda: defaultdict(int))
    other_formulas: dict[int | None, int] = field(default_factory=lambda: defaultdict(int))


@dataclass
class Inspection:
    #: The workbook to load: the same one, or a repaired copy.
    path: Path
    sheets: dict[str, SheetFacts] = field(default_factory=lambda: defaultdict(SheetFacts))
    counts_from_1904: bool = False
    #: Whether the program that wrote it left its formulas for Excel to calculate.
    awaits_calculation: bool = False
    #: Sheets that are a chart, and have no cells.
    charts: set[str] = field(default_factory=set)


def inspect(path: Path, name: str) -> Inspection:
    """Refuse a workbook that is too large to load, and find what loading it would lose."""
    with path.open("rb") as file:
        start = file.read(1 << 13)
    if not start.startswith(b"PK"):
        _check_size(path.stat().st_size, name)
        return Inspection(path, counts_from_1904=bool(_BIFF_1904.search(start)))
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            _check_size(unpacked, name)
            check_packing(path.stat().st_size, unpacked, name)
            members = set(archive.namelist())
            if _BOOK in members:
                return _inspected(archive, path, name)
            if not members & {"xl/workbook.bin", "content.xml"}:
                raise InputError(
                    f"{name}: this is a zip archive, not a workbook. Unpack it, and name its files."
                )
            return Inspection(path)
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


def _inspected(archive: zipfile.ZipFile, path: Path, name: str) -> Inspection:
    book = ElementTree.fromstring(archive.read(_BOOK))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): PurePosixPath("/xl", link.get("Target", "")) for link in links}
    found = Inspection(path)
    found.counts_from_1904 = any(part.get("date1904") in ("1", "true") for part in book)
    found.awaits_calculation = any(part.get("fullCalcOnLoad") in ("1", "true") for part in book)
    percent_cell, to_repair = _percent_cell(archive), set()
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        title, member, rows, columns = sheet.get("name", ""), str(targets[link]).lstrip("/"), 0, 0
        if "chartsheets" in targets[link].parts:
            found.charts.add(title)
        for block in _blocks(archive, member):
            if _survey(block, found.sheets[title], percent_cell):
                to_repair.add(member)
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
    if to_repair or found.counts_from_1904:
        found.path = _repaired(archive, to_repair, path.with_name("repaired"))
    return found


def _percent_cell(archive: zipfile.ZipFile) -> re.Pattern[bytes] | None:
    """Matches the start of a cell that is shown as a percentage; None if the workbook has no such style."""
    if _STYLES not in archive.namelist():
        return None
    styles = ElementTree.fromstring(archive.read(_STYLES))
    formats = _PERCENT_FORMATS | {
        style.get("numFmtId")
        for style in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in style.get("formatCode", "")
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    numbers = "|".join(str(number) for number, style in used if style.get("numFmtId") in formats)
    return re.compile(rf'<(?:\w+:)?c\s[^>]*?\bs="(?:{numbers})"[^>]*(?<!/)>'.encode()) if numbers else None


def _survey(block: bytes, facts: SheetFacts, percent_cell: re.Pattern[bytes] | None) -> bool:
    """Add what a piece of a sheet shows to its facts, and say whether it needs repair."""
    if b"mergeCell" in block:
        facts.merged += [
            MergedRange(int(top) - 1, int(bottom) - 1, _column(left), _column(right))
            for left, top, right, bottom in _MERGED.findall(block)
        ]
    for cell in percent_cell.findall(block) if percent_cell else ():
        if reference := _REFERENCE.search(cell):
            facts.percentages[_column(reference[1])].append(int(reference[2]))
    needs_repair = (b't="e"' in block or b"t='e'" in block) and bool(_ERROR_TYPE.search(block))
    has_formula = (b"f>" in block or b"<f " in block) and _HAS_FORMULA.search(block)
    for cell in _FORMULA.finditer(block) if has_formula else ():
        reference = _REFERENCE.search(cell["attributes"])
        counts = facts.zero_formulas if cell["value"] == b"0" else facts.other_formulas
        counts[_column(reference[1]) if reference else None] += 1
        needs_repair = needs_repair or _has_no_value(cell)
    return needs_repair


def _has_no_value(formula: re.Match[bytes]) -> bool:
    """A formula of text may have been calculated, and have given an empty one."""
    return not formula["value"] and b'"str"' not in formula["attributes"]


def _repaired(archive: zipfile.ZipFile, sheets: set[str], target: Path) -> Path:
    """A copy in which errors and uncalculated formulas are text, and the date system is stated only once."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        if not _has_no_value(cell):
            return cell[0]
        prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
        value = b"<%sv>=%s</%sv>" % (prefix, cell["formula"] or b"formula", prefix)
        return b'<%sc%s t="str">%s</%sc>' % (prefix, attributes, value, prefix)

    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for member in dict.fromkeys(archive.namelist()):
            with copy.open(member, "w") as out:
                if member == _BOOK:
                    out.write(_LATER_PROPERTIES.sub(b"", archive.read(member)))
                    continue
                for block in _blocks(archive, member):
                    if member in sheets:
                        block = _FORMULA.sub(as_text, _ERROR_TYPE.sub(rb'\1"str"', block))
                    out.write(block)
    return target


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """All of a member, in pieces that end with a row where it has rows."""
    rest = b""
    with archive.open(member) as file:
        while block := file.read(_BLOCK):
            block = rest + block
            end = (
                block.rfind(b"row>") + len(b"row>")
                if b"row>" in block
                else block.rfind(b">") + 1 or len(block)
            )
            yield block[:end]
            rest = block[end:]
    yield rest


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1
