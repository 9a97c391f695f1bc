"""Finding a text file's encoding, and turning the file into UTF-8."""

import codecs
import re
from pathlib import Path

from pipelines.errors import InputError
from pipelines.ingest.formats.source import FileRequest

_BLOCK = 1 << 20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WESTERN = "cp1252"
_OR_WESTERN = "trendcore-western"
_OTHER_SCRIPTS = [
    "cp1251",
    "koi8_r",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gb18030",
    "cp950",
    "cp949",
]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(_OR_WESTERN, _as_western)


def as_utf8(request: FileRequest) -> tuple[Path, str]:
    """The file in UTF-8 with no byte-order mark, and the encoding that it was in."""
    with request.path.open("rb") as file:
        start = file.read(1 << 16)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)
    encoding, errors = marked or request.form.encoding or _wide(start), "strict"
    if encoding in (None, "utf-8"):
        foreign = _first_block_not_utf8(request.path)
        if foreign is None:
            return request.path, "utf-8"
        if encoding is None:
            encoding = _code_page(foreign)
            # Files joined from several exports are often UTF-8 in part, so that is kept wherever it reads.
            errors = _OR_WESTERN if encoding == WESTERN else errors
    assert encoding is not None
    converted = request.path.with_name("utf8")
    try:
        with (
            request.path.open(
                encoding=encoding if errors == "strict" else "utf-8", errors=errors, newline=""
            ) as text,
            converted.open("w", encoding="utf-8", newline="") as out,
        ):
            while block := text.read(_BLOCK):
                out.write(block)
    except UnicodeError:
        raise InputError(
            f"{request.name}: it isn't {encoding} text throughout. Save it as UTF-8, or set "
            f'{request.section}.encoding, such as "windows-1250".'
        ) from None
    return converted, encoding


def _wide(start: bytes) -> str | None:
    """UTF-16 with no mark, known by the zero beside each digit."""
    for encoding, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[zeros::2].count(0) > len(start) / 4 and start[others::2].count(0) < len(start) / 50:
            return encoding
    return None


def _first_block_not_utf8(path: Path) -> bytes | None:
    with path.open("rb") as file:
        while block := file.read(_BLOCK) + file.readline(_BLOCK):
            if not block.isascii():
                try:
                    codecs.getincrementaldecoder("utf-8")().decode(block, final=len(block) < 2 * _BLOCK)
                except UnicodeDecodeError:
                    return block
    return None


def _code_page(block: bytes) -> str:
    """Windows-1252, unless whole words are outside ASCII. A detector can't tell Latin code pages apart."""
    lines = [line for line in block.splitlines() if not line.isascii()][:500]
    foreign = [line for line in lines if line.decode(errors="ignore").encode() != line]
    runs = re.findall(rb"[\x80-\xff]+", b"\n".join(foreign))
    if 2 * len(foreign) > len(lines) and sum(map(len, runs)) >= 2.5 * len(runs):
        from charset_normalizer import from_bytes

        if match := from_bytes(b"\n".join(lines), cp_isolation=_OTHER_SCRIPTS).best():
            return match.encoding
    return WESTERN
