"""How large a file may be. Each bound is above real use, and is tested before memory is spent."""

import re
from pathlib import Path

from pipelines.errors import InputError

#: As many as a spreadsheet has.
MAX_COLUMNS = 16_384
#: Room for 64 bytes in each of the most columns.
MAX_LINE_BYTES = 1 << 20
#: Twice the rows of a spreadsheet, which may write out all of its empty ones.
MAX_EMPTY_LINES = 1 << 21
#: Claims pack to between a third and a thirtieth of their size. A file may always unpack to the allowance.
MAX_PACKING, UNPACKED_ALLOWANCE = 100, 256 << 20

#: So much of each stretch of a text file is looked at, which costs a clean file next to nothing.
_GLANCE = 1 << 12


def check_columns(count: int, name: str) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{name}: it has {count:,} columns; the limit is {MAX_COLUMNS:,}. Export only those that the "
            "review needs, with a row for each claim."
        )


def check_packing(packed: int, unpacked: int, name: str) -> None:
    """Refuse a file once `packed` bytes of it have given more than claims could."""
    if unpacked > UNPACKED_ALLOWANCE + MAX_PACKING * packed:
        raise InputError(
            f"{name}: it unpacks to more than the limit of {UNPACKED_ALLOWANCE >> 20} MiB plus {MAX_PACKING} "
            "times its own size, which no file of claims does. Export it again; or unpack it, and name that."
        )


def check_lines(path: Path, name: str) -> None:
    """Refuse a text file with a line that is too long, or with millions of lines that have no figure."""
    size, start, empty = path.stat().st_size, 0, 0
    with path.open("rb") as file:

        def read(first: int, length: int) -> bytes:
            file.seek(first)
            return file.read(length)

        while size - start > MAX_LINE_BYTES:
            first = start + MAX_LINE_BYTES + 1 - _GLANCE
            text = read(first, _GLANCE)
            if _is_mostly_empty(text) or _last_ending(text) < 0:
                first, text = start, read(start, MAX_LINE_BYTES + 1)
                empty += _lines(text) if _is_mostly_empty(text) else 0
            if _last_ending(text) < 0:
                raise InputError(
                    f"{name}: the line at byte {start:,} is longer than the limit of {MAX_LINE_BYTES:,} bytes. "
                    "Export the file again, with a line for each row."
                )
            if empty > MAX_EMPTY_LINES:
                raise InputError(
                    f"{name}: it has more lines with no figure in them than the limit of {MAX_EMPTY_LINES:,}. "
                    "Export it again without its empty rows."
                )
            start = first + _last_ending(text) + 1


def _lines(text: bytes) -> int:
    return max(text.count(b"\n"), text.count(b"\r"))


def _is_mostly_empty(text: bytes) -> bool:
    """An export may leave a line or two between its rows."""
    return 4 * len(re.findall(rb"[0-9][^\r\n]*", text)) < _lines(text)


def _last_ending(text: bytes) -> int:
    return max(text.rfind(b"\n"), text.rfind(b"\r"))
