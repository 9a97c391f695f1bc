"""Screened files put together: one numbering of their sources and labels, and a check that they agree."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.bins import SOURCE, Piece, loaded
from pipelines.ingest.cells.currencies import check_one_currency
from pipelines.ingest.labels import Labels, check_segments
from pipelines.ingest.row_counts import RowCounts
from pipelines.ingest.screening import ScreenedFile, segment_columns
from pipelines.settings import Settings
from pipelines.store.claims import InputFile
from pipelines.tables.notices import Notice
from trendcore.book import YearBasis

#: Without one of these, a file's rows would mean something else than those of a file that has it.
_CHANGING_THE_AMOUNT = ("reserve", "recovery", "transaction_type", "transaction_date", "size_from", "size_to")


@dataclass(frozen=True)
class FileRows:
    """One file's rows of one year, and what turns the file's own numbers into those of the whole input."""

    pieces: list[Piece]
    first_source: int
    #: For each column of labels that needs it, the number in the whole input of each of the file's numbers.
    renumbered: dict[str, pl.Series]

    def take(self) -> list[pl.DataFrame]:
        """The rows, which are then forgotten."""
        frames = []
        while self.pieces:
            rows = loaded(self.pieces.pop(0))
            columns = [
                to.gather(rows[name]).alias(name) for name, to in self.renumbered.items() if name in rows
            ]
            frames.append(rows.with_columns(*columns, rows[SOURCE] + self.first_source))
        return frames


class MergedFiles:
    """What all the files hold."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.counts = RowCounts()
        self.inputs: list[InputFile] = []
        self.readings: list[dict[str, Any]] = []
        self.labels: dict[str, Labels] = defaultdict(Labels)
        self.schema: dict[str, pl.DataType] = {}
        self.dates: Counter[date] = Counter()
        #: Each year's rows, and their number.
        self.years: dict[int, list[FileRows]] = defaultdict(list)
        self.heights: Counter[int] = Counter()
        #: The SHA-256 of each file in the draft.
        self.written: dict[str, str] = {}
        self.bytes = 0
        self._notices: list[Notice] = []
        self._year_bases: dict[YearBasis, str] = {}
        self._segments: set[tuple[int | None, ...]] = set()

    def add(self, file: ScreenedFile) -> None:
        numbers = {name: self.labels[name].absorb(labels) for name, labels in file.labels.items()}
        renumbered = {name: to for name, to in numbers.items() if to.to_list() != list(range(len(to)))}
        for year, pieces in file.bins.pieces.items():
            self.years[year].append(FileRows(pieces, len(self.readings), renumbered))
        keys = [numbers[name].to_list() for name in segment_columns(self._settings)]
        self._segments.update(
            tuple(None if own is None else to[own] for to, own in zip(keys, segment, strict=True))
            for segment in file.segments
        )
        check_segments(len(self._segments), list(self._settings.review.segment_by))
        for basis, reading in zip(file.year_bases, file.readings, strict=True):
            self._year_bases.setdefault(basis, reading["file"])
        self.counts.add(file.counts)
        self.inputs += [file.input] if file.input else []
        self.readings += file.readings
        self.schema |= file.bins.schema
        self.dates.update(file.dates)
        self.heights.update(file.bins.heights)
        self.written |= file.written.files
        self.bytes += file.bins.bytes
        self._notices += file.notices

    def year_basis(self) -> YearBasis:
        """What the years are years of, in every file."""
        (basis, file), *others = self._year_bases.items()
        for other, other_file in others:
            raise InputError(
                f"{file} gives each claim's year of {basis}, and {other_file} only its year of {other}. Give "
                "both the same column, use [input.aliases] if its heading differs, or set input.year_basis."
            )
        return basis

    def notices(self) -> list[Notice]:
        """Those of each file, and of their differences. Files that would be read on different terms stop."""
        check_one_currency(self.readings)
        similar = [notice for labels in self.labels.values() for notice in labels.notices()]
        return [*self._notices, *self._missing_columns(), *self._copies(), *similar]

    def _missing_columns(self) -> list[Notice]:
        found, readings = [], self.readings
        for role in dict.fromkeys(role for reading in readings for role in reading["columns"]):
            has = next(reading["file"] for reading in readings if role in reading["columns"])
            lacks = next((reading["file"] for reading in readings if role not in reading["columns"]), None)
            if lacks is None or getattr(self._settings.input.defaults, role, None) is not None:
                continue
            message = f"{lacks} has no column for {role}, though {has} has."
            if role in ("limit", "deductible"):
                raise InputError(
                    f"{message} Add the column, or set input.defaults.{role} for the rows without it."
                )
            if role in _CHANGING_THE_AMOUNT:
                raise InputError(f"{message} Add the column, or use [input.aliases] if its heading differs.")
            found.append(Notice("column_missing", message))
        return found

    def _copies(self) -> list[Notice]:
        found = []
        first: dict[tuple[str, ...], str] = {}
        for file in self.inputs:
            folders = (part for part in Path(file.path).parent.parts if "=" in part)
            if (twin := first.setdefault((file.sha256, *folders), file.path)) != file.path:
                message = f"{file.path} is a copy of {twin}, and both were read. Remove one if its claims count twice."
                found.append(Notice("identical_files", message))
        return found
