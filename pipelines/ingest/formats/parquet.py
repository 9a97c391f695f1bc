"""Parquet files, and frames that are already in memory."""

from collections.abc import Iterator

import polars as pl

from pipelines.ingest.formats.source import Request, Source, damaged, place


def recognises(start: bytes) -> bool:
    return start.startswith(b"PAR1")


def sources(request: Request) -> Iterator[Source]:
    try:
        source = typed_source(request.name, pl.scan_parquet(request.path, glob=False), "parquet")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(request.name, error) from None
    yield source


def typed_source(name: str, frame: pl.LazyFrame, format_name: str) -> Source:
    """A table whose columns have names and types already."""
    header = frame.collect_schema().names()
    height = frame.select(pl.len()).collect().item()
    renamed = frame.rename({column: place(at) for at, column in enumerate(header)})
    return Source(name, header, renamed, height, {"format": format_name})
