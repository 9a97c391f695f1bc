"""A user's file, of whatever format, as tables of cells."""

import gzip
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

from pipelines.errors import InputError
from pipelines.ingest.files import hashed
from pipelines.ingest.formats import delimited, parquet, workbook
from pipelines.ingest.formats.bounds import check_packing
from pipelines.ingest.formats.source import NAME_YEAR, FileRequest, Source, Wanted, damaged, positions
from pipelines.settings.input import FormSettings
from pipelines.store.claims import InputFile

#: Tried in turn on a file's first bytes, since a file's ending is often wrong.
FORMATS = (parquet, workbook, delimited)


@contextmanager
def opened(
    path: Path, name: str, wanted: Wanted, form: FormSettings, section: str, scratch: Path | None = None
) -> Iterator[tuple[InputFile, Iterator[Source]]]:
    """A file's SHA-256 and its tables, both from one private copy."""
    with tempfile.TemporaryDirectory(dir=scratch, prefix="trendcore-") as folder:
        copy = Path(folder, "copy")
        file = hashed(path, copy_to=copy)
        yield file, _sources(FileRequest(_unzipped(copy, name), name, wanted, form, section), path)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


def _unzipped(path: Path, name: str) -> Path:
    if not _start(path).startswith(b"\x1f\x8b"):
        return path
    target = path.with_name("unzipped")
    try:
        with path.open("rb") as packed, gzip.open(packed) as content, target.open("wb") as out:
            while block := content.read(1 << 20):
                out.write(block)
                check_packing(packed.tell(), out.tell(), name)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise damaged(name, error) from None
    return target


def _sources(request: FileRequest, original: Path) -> Iterator[Source]:
    start = _start(request.path)
    reader = next(module for module in FORMATS if module.recognises(start))
    for source in reader.sources(request):
        if source.height == 0 and not request.wanted.every_sheet:
            raise InputError(
                f"{source.name}: it has a header but no rows. Export it again, or leave it out of the review."
            )
        _add_folder_columns(source, original)
        if request.wanted.everything or request.wanted.found_in([NAME_YEAR]):
            _add_name_year(source, original)
        yield source


def _add_folder_columns(source: Source, path: Path) -> None:
    """A folder such as `year=2019` gives its files a column that they lack."""
    for folder in reversed(path.parent.parts):
        column, equals, value = (unquote(part) for part in folder.partition("="))
        if column and equals and not positions(source.header, column):
            source.constants[len(source.header)] = None if value == "__HIVE_DEFAULT_PARTITION__" else value
            source.header = [*source.header, column]


def _add_name_year(source: Source, path: Path) -> None:
    for name in (source.reading.get("sheet", ""), path.name):
        if len(years := re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)) == 1:
            source.constants[len(source.header)] = years[0]
            source.header = [*source.header, NAME_YEAR]
            return
