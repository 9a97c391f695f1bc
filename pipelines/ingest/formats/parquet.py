"""Parquet files.

Arrow decodes them, not polars, which verifies no page checksum and may abort the process on a damaged page.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from pipelines.ingest.formats.bounds import check_columns
from pipelines.ingest.formats.source import BATCH_ROWS, FileRequest, Source, damaged, place

if TYPE_CHECKING:
    from pyarrow.parquet import FileMetaData, ParquetFile

#: A column of text that takes fewer bytes a row than this repeats a few labels, which are decoded only once.
_LABEL_BYTES = 2


def recognises(start: bytes) -> bool:
    return start.startswith(b"PAR1")


def sources(request: FileRequest) -> Iterator[Source]:
    import pyarrow as pa

    with _opened(request.path, request.name) as file:
        header, height = file.schema_arrow.names, file.metadata.num_rows
        check_columns(len(header), request.name)
    yield ParquetSource(
        request.name, header, pl.LazyFrame(), height, {"format": "parquet"}, path=request.path
    )
    pa.default_memory_pool().release_unused()


@dataclass(kw_only=True)
class ParquetSource(Source):
    """Decodes a column only when it is asked for, so that an unused one never matters."""

    path: Path

    def holds_text(self, column: int) -> bool:
        import pyarrow as pa

        if column in self.constants:
            return True
        with _opened(self.path, self.name) as file:
            kind = file.schema_arrow.field(column).type
        typed = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_temporal)
        return not any(test(kind) for test in typed)

    def _slices(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        from pipelines.ingest.formats.arrow import as_series

        with _opened(self.path, self.name) as file:
            schema, metadata = file.schema_arrow, file.metadata
        columns, rows = sorted(columns) or [0], 0
        names = list(dict.fromkeys(schema.names[at] for at in columns))
        with _opened(
            self.path, self.name, metadata=metadata, read_dictionary=_labels(metadata, names)
        ) as file:
            for batch in file.iter_batches(BATCH_ROWS, columns=names):
                batch.validate(full=True)
                cells = {}
                for at in columns:
                    field = schema.field(at)
                    namesake = schema.get_all_field_indices(field.name).index(at)
                    values = batch.column(batch.schema.get_all_field_indices(field.name)[namesake])
                    cells[place(at)] = as_series(values, field)
                rows += batch.num_rows
                yield pl.DataFrame(cells)
        if rows != self.height:
            raise damaged(self.name, ValueError(f"{rows:,} of its {self.height:,} rows could be read"))


@contextmanager
def _opened(path: Path, name: str, **options: Any) -> Iterator["ParquetFile"]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    try:
        with ParquetFile(
            path, page_checksum_verification=True, coerce_int96_timestamp_unit="us", **options
        ) as file:
            yield file
    except (pa.ArrowException, OSError, UnicodeError, pl.exceptions.PolarsError) as error:
        raise damaged(name, error) from None


def _labels(metadata: "FileMetaData", names: list[str]) -> list[str]:
    """Those of the named columns that hold a few labels, going by the first group of rows."""
    if not metadata.num_row_groups:
        return []
    group = metadata.row_group(0)
    texts = (
        at
        for at in range(metadata.num_columns)
        if (column := metadata.schema.column(at)).path in names and column.logical_type.type == "STRING"
    )
    return [
        metadata.schema.column(at).path
        for at in texts
        if group.column(at).total_uncompressed_size < _LABEL_BYTES * group.num_rows
    ]
