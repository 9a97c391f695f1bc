"""Rows gathered by year, on disk once they outgrow memory, so that memory follows the largest year."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.errors import InputError

#: The number of a row's source, and the start of the name of each column that makes segments.
SOURCE, SEGMENT = "source", "segment:"
MAX_YEARS = 150
IN_MEMORY_BYTES = 512 << 20

#: Some of a year's rows, or the file in which they wait.
Piece = pl.DataFrame | Path


class YearBins:
    """One file's rows by year. Beyond `memory` bytes they wait in files whose paths start with `stem`."""

    def __init__(self, stem: Path, memory: int) -> None:
        self._stem, self._memory = stem, memory
        self.pieces: dict[int, list[Piece]] = defaultdict(list)
        self.bytes = 0
        #: How many rows each year has.
        self.heights: dict[int, int] = defaultdict(int)
        #: Every column that any of the file's sources had.
        self.schema: dict[str, pl.DataType] = {}

    def add(self, rows: pl.DataFrame) -> None:
        self.schema |= rows.drop("year").schema
        for year, piece in _by_year(rows):
            self.heights[year] += piece.height
            # A text cell takes 16 bytes beyond what polars counts.
            self.bytes += int(piece.estimated_size()) + 16 * piece.height * piece.dtypes.count(pl.String())
            if self.bytes <= self._memory:
                self.pieces[year].append(piece)
                continue
            path = Path(f"{self._stem}-{year}-{len(self.pieces[year])}.arrow")
            path.write_bytes(piece.write_ipc(None).getbuffer())
            self.pieces[year].append(path)


def loaded(piece: Piece) -> pl.DataFrame:
    return pl.read_ipc(piece.read_bytes()) if isinstance(piece, Path) else piece


def _by_year(rows: pl.DataFrame) -> Iterator[tuple[int, pl.DataFrame]]:
    """Numpy's radix sort of such small numbers takes a third of the time of `partition_by`."""
    years = rows["year"].to_numpy().astype(np.uint16)
    order = pl.Series(np.argsort(years, kind="stable"), dtype=pl.UInt32)
    cells, counts, start = rows.drop("year").rechunk(), np.bincount(years), 0
    for year in np.flatnonzero(counts).tolist():
        yield year, cells[order.slice(start, counts[year])]
        start += counts[year]


def check_years(years: list[int]) -> None:
    if len(years) > MAX_YEARS:
        raise InputError(
            f"The claims fall in {len(years)} years, from {min(years)} to {max(years)}; the limit is "
            f"{MAX_YEARS}. Check the column of years, or set review.years."
        )
