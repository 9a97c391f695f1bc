"""CSV and its kin."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import mode

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.numbers import mark_shown
from pipelines.ingest.formats.bounds import check_columns, check_lines
from pipelines.ingest.formats.encoding import WESTERN, as_utf8
from pipelines.ingest.formats.header import HEAD_ROWS, Header, find_header
from pipelines.ingest.formats.layout import keep_data_rows, mentions_total, undated
from pipelines.ingest.formats.quoting import is_regular, records, regularised
from pipelines.ingest.formats.source import ROW, SURPLUS, FileRequest, Source, damaged, place, positions
from pipelines.tables.notices import Notice

_SEPARATORS = ",;\t|"
#: A larger file is held on disk while it is read.
_IN_MEMORY_BYTES = 512 << 20


def recognises(start: bytes) -> bool:
    return True


def sources(request: FileRequest) -> Iterator[Source]:
    path, encoding = as_utf8(request)
    with path.open(encoding="utf-8", newline="") as file:
        start = file.read(1 << 20)
    if start.count("\0") * 200 > len(start) + 200 or re.match(
        r"\s*(<\?xml|<!doctype|<html|<table|%PDF|\[\s*\{|\{\s*\")", start, re.I
    ):
        raise InputError(
            f"{request.name}: this isn't Parquet, CSV or an Excel workbook. Save it as one of them."
        )
    check_lines(path, request.name)
    separator, header, head = _layout(start, request)
    ending = _last_line(path)
    width = max(len(header.names), mode(map(len, head or [[]])))
    if not is_regular(path, separator, width):
        path = regularised(path, separator, request.name, len(header.names), width)
    reading = {"format": "csv", "encoding": encoding, "separator": separator, "header_row": header.rows}
    source = Source(request.name, header.names, pl.LazyFrame(), 0, reading)
    if not _load_clean(source, path, separator, header, head, request):
        columns = range(len(header.names))
        try:
            _load(source, path, separator, header, dict.fromkeys(columns, pl.String()), list(columns))
        except pl.exceptions.PolarsError as error:
            raise damaged(request.name, error) from None
        last_row = header.rows + source.height
        keep_data_rows(source, request.wanted)
        if source.frame.select(pl.col(ROW).max()).collect().item() != last_row:
            ending = ""
    if ending and not ending.endswith(("\n", "\r")) and ending.count(separator) < len(header.names) - 1:
        message = (
            f"{source.name} ends in the middle of a row, and may have been cut off. Export it again if so."
        )
        source.notices.append(Notice("file_cut_off", message))
    if request.form.encoding is None and not encoding.startswith("utf"):
        _note_guess(source, encoding, request)
    yield source


def _layout(start: str, request: FileRequest) -> tuple[str, Header, list[list[str]]]:
    """The separator under which the header is likeliest, that header, and the first rows below it."""
    declared = re.match(r'"?sep=([ -~\t])"?\r?\n', start, re.I)
    best = None
    for separator in declared[1] if declared else _SEPARATORS:
        head: list[list[str]] = []
        try:
            head.extend(islice(records(io.StringIO(start, newline=""), separator), HEAD_ROWS))
        except csv.Error:
            head = head or [[start[:100]]]
        check_columns(max(map(len, head), default=0), request.name)
        if header := find_header(head, request.wanted):
            width, below = len(header.names), head[header.rows :]
            aligned = sum(len(row) == width for row in below) if width > 1 else 0
            rank = (header.score[0], aligned, width)
            if best is None or rank > best[0]:
                best = rank, separator, header, below
    if best is None:
        raise InputError(f"{request.name}: the file is empty, or has no table in it. Export it again.")
    return best[1:]


def _load(
    source: Source, path: Path, separator: str, header: Header, types: dict[int, pl.DataType], keep: list[int]
) -> None:
    schema = {place(at): types.get(at, pl.String()) for at in range(len(header.names))}
    frame = pl.scan_csv(
        path,
        glob=False,
        has_header=False,
        separator=separator,
        skip_lines=header.rows,
        schema={**schema, SURPLUS: pl.String()},
        truncate_ragged_lines=True,
        missing_columns="insert",
        extra_columns="ignore",
        raise_if_empty=False,
    )
    frame = frame.select(*map(place, keep), SURPLUS).with_row_index(ROW, header.rows + 1)
    if path.stat().st_size > _IN_MEMORY_BYTES:
        frame.sink_parquet(path.with_name("cells"), compression="lz4", statistics=False)
        source.frame = pl.scan_parquet(path.with_name("cells"), glob=False)
    else:
        source.frame = frame.collect().lazy()
    source.height = source.frame.select(pl.len()).collect().item()


def _load_clean(
    source: Source, path: Path, separator: str, header: Header, head: list[list[str]], request: FileRequest
) -> bool:
    """Read only the wanted columns, and plain numbers as numbers. False if any row needs a closer look."""
    wanted = request.wanted
    year = wanted.year_in(header.names)
    if year is None or wanted.everything:
        return False
    types: dict[int, pl.DataType] = {}
    for at in {at for name in wanted.numbers for at in positions(header.names, name)}:
        cells = pl.Series([row[at] for row in head if len(row) > at and row[at]], dtype=pl.String)
        if cells.str.contains(r"^-?[0-9]+$").all():
            types[at] = pl.Int64()
            continue
        # If the whole column reads as floats, no cell in it can contradict the mark of its first rows.
        marks = [request.form.decimal] if request.form.decimal else mark_shown(cells)
        if "." in marks and not cells.cast(pl.Float64, strict=False).has_nulls():
            types[at] = pl.Float64()
    try:
        _load(source, path, separator, header, types, sorted({0, *wanted.found_in(header.names)}))
    except pl.exceptions.PolarsError:
        return False
    last = _last_line(path).replace('"', "").split(separator)
    if mentions_total(pl.Series(last, dtype=pl.String)).any():
        return False
    for batch in source.batches([0, year]):
        first = batch[place(0)]
        if undated(batch[place(year)]).any() or (first.dtype == pl.String and mentions_total(first).any()):
            return False
    source.mark = "." if pl.Float64() in types.values() else None
    return True


def _last_line(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - (1 << 16), 0))
        return file.read().decode(errors="replace").splitlines(keepends=True)[-1]


def _note_guess(source: Source, encoding: str, request: FileRequest) -> None:
    """Say so if a wanted cell suggests that the guessed code page is wrong. It can change only a label."""
    # Polish or Czech read as Windows-1252 has signs such as ³ and ¹ within its words.
    doubtful = (
        r"\pL[\xa1-\xb3\xb5-\xbf\ufffd]|[\xa1-\xbf\ufffd]\pL" if encoding == WESTERN else r"[^\x00-\x7f]"
    )
    for batch in source.batches(request.wanted.found_in(source.header) or [0]):
        for cells in batch.select(pl.col(pl.String)):
            if len(foreign := cells.filter(cells.str.contains(doubtful))):
                message = (
                    f'{source.name} isn\'t UTF-8, and was read as {encoding}. If "{foreign[0]}" is '
                    "misspelled, "
                    f"set {request.section}.encoding."
                )
                source.notices.append(Notice("encoding_guessed", message))
                return
