"""Rows from across a file, and what each column's cells could be."""

from functools import cache

import polars as pl

from pipelines.ingest.cells.dates import read_dates, read_years
from pipelines.ingest.cells.flags import read_flags
from pipelines.ingest.cells.limits import read_limits
from pipelines.ingest.cells.numbers import read_numbers
from pipelines.ingest.cells.text import Parsed, plain, read_labels
from pipelines.ingest.formats.source import Source, place
from pipelines.ingest.roles import DATES, IDENTIFIERS

_ROWS = 50_000


class Sample:
    """Enough to guess by. The guess is then tried on the whole file."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.header = source.header
        self.cells = cache(self._cells)
        self.read = cache(self._read)

    def _cells(self, column: int) -> pl.Series:
        step = self._source.height // _ROWS + 1
        batches = self._source.batches([column])
        return pl.concat(plain(batch[place(column)].gather_every(step)) for batch in batches)

    def _read(self, role: str, column: int) -> Parsed:
        """The column in that role, under whichever spelling reads more of it."""
        cells = self.cells(column)
        if role == "year":
            return read_years(cells)
        if role == "censored":
            return read_flags(cells)
        if role in (*IDENTIFIERS, "size_class"):
            return Parsed(read_labels(cells))
        if role in DATES:
            tries = [read_dates(cells, "dmy"), read_dates(cells, "mdy")]
        elif role.endswith("limit"):
            tries = [read_limits(cells, ".")[0], read_limits(cells, ",")[0]]
        else:
            tries = [read_numbers(cells, "."), read_numbers(cells, ",")]
        return min(tries, key=lambda read: read.values.null_count())

    def readable(self, role: str, column: int) -> float:
        """The share of the filled cells that can be read in that role; 0 if none is filled."""
        values, unreadable = self.read(role, column)
        good, bad = values.count(), 0 if unreadable is None else int(unreadable.sum())
        return good / (good + bad) if good else 0.0

    def labels(self, column: int) -> list[str]:
        """The column's different cells, in order."""
        return read_labels(self.cells(column).unique()).drop_nulls().unique().sort().to_list()

    def has_several(self, dates: int, within: int) -> bool:
        """Whether one value of the column `within` goes with several `dates`, anywhere in the file."""
        pairs = (
            pl.concat(self._source.batches([within, dates]))
            .lazy()
            .select(place(within), place(dates))
            .drop_nulls()
            .unique()
        )
        return bool(pairs.select(pl.col(place(within)).is_duplicated().any()).collect().item())
