"""Parquet files.

Arrow decodes them, not polars, which verifies no page checksum and may abort the process on a damaged page.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from pipelines.ingest.formats.bounds import check_columns
from pipelines.ingest.formats.source import BATCH_ROWS, FileRequest, Source, damaged, place

if TYPE_CHECKING:
    from pyarrow.parquet import ParquetFile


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

    def is_empty(self, column: int) -> bool:
        """By the file's statistics, which spares decoding the column. Without them it counts as filled."""
        if column in self.constants:
            return super().is_empty(column)
        with _opened(self.path, self.name) as file:
            paths = [leaf.path for leaf in file.schema]
            if self.header[column] not in paths:
                return False
            groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
            found = (group.column(paths.index(self.header[column])).statistics for group in groups)
            return all(
                counts is not None and counts.has_null_count and not counts.num_values for counts in found
            )

    def _slices(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        from pipelines.ingest.formats.arrow import as_series

        columns, rows = sorted(columns) or [0], 0
        with _opened(self.path, self.name) as file:
            schema = file.schema_arrow
            for batch in file.iter_batches(
                BATCH_ROWS, columns=list(dict.fromkeys(schema.names[at] for at in columns))
            ):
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
def _opened(path: Path, name: str) -> Iterator["ParquetFile"]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    try:
        with ParquetFile(
            path,
            pre_buffer=False,
            page_checksum_verification=True,
            coerce_int96_timestamp_unit="us",
        ) as file:
            yield file
    except (pa.ArrowException, OSError, UnicodeError, pl.exceptions.PolarsError) as error:
        raise damaged(name, error) from None
