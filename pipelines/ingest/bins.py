"""Rows gathered by year, on disk once they outgrow memory, so that memory follows the largest year."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.errors import InputError

MAX_YEARS = 150
IN_MEMORY_BYTES = 512 << 20


class YearBins:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._pieces: dict[int, list[pl.DataFrame | Path]] = defaultdict(list)
        self._bytes = 0
        #: How many rows each year has.
        self.heights: dict[int, int] = defaultdict(int)
        #: Every column that any source had.
        self.schema: dict[str, pl.DataType] = {}

    def add(self, rows: pl.DataFrame) -> None:
        self.schema |= rows.drop("year").schema
        for year, piece in _by_year(rows):
            self.heights[year] += piece.height
            # A text cell takes 16 bytes beyond what polars counts.
            self._bytes += int(piece.estimated_size()) + 16 * piece.height * piece.dtypes.count(pl.String())
            if self._bytes <= IN_MEMORY_BYTES:
                self._pieces[year].append(piece)
                continue
            path = self._scratch / f"{year}-{len(self._pieces[year])}.arrow"
            path.write_bytes(piece.write_ipc(None).getbuffer())
            self._pieces[year].append(path)

    def take(self, year: int) -> pl.DataFrame:
        """A year's rows, which are then forgotten."""
        frames = [pl.DataFrame(schema=self.schema)]
        for piece in self._pieces.pop(year):
            if isinstance(piece, Path):
                frames.append(pl.read_ipc(piece.read_bytes()))
                piece.unlink()
            else:
                frames.append(piece)
        return pl.concat(frames, how="diagonal").rechunk()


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
