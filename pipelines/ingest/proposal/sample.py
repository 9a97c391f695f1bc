"""Rows from across a file, and what each column's cells could be."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Self

import polars as pl

from pipelines.ingest.cells.dates import ORIGINS, Order, odds_of_year_first, read_dates, read_years
from pipelines.ingest.cells.flags import read_flags
from pipelines.ingest.cells.limits import read_limits
from pipelines.ingest.cells.numbers import Mark, read_numbers
from pipelines.ingest.cells.text import Parsed, as_text, read_labels
from pipelines.ingest.formats.source import ROW, Source, folded, place
from pipelines.ingest.headings import MoneyHeading
from pipelines.ingest.usual_names import USUAL, candidates
from pipelines.settings.input import FormSettings
from trendcore.arrays import Floats

#: Enough to guess by. The guess is then tried on the whole file.
MOST_ROWS = 50_000
#: Beyond this many columns, only those with a usual name are looked at.
_MOST_COLUMNS = 500
_CELLS_AT_ONCE = 5_000_000


@dataclass
class Excerpt:
    """Rows of one file or sheet."""

    name: str
    sheet: str | None
    height: int
    cells: dict[str, pl.Series]
    #: A number for each row that is as good as random, but alike for a claim's rows in every file. Keeping the
    #: lowest keeps claims whole.
    lots: pl.Series
    descriptions: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Source) -> Self:
        def column(at: int, name: str | None = None) -> pl.Series:
            return pl.concat(batch[name or place(at)] for batch in source.batches([at]))

        ids = [read_labels(column(at)) for at in candidates("claim_id", source.header)[:1]]
        named = [cells for cells in ids if cells.n_unique() * MOST_ROWS > 100 * len(cells)]
        lots = (named[0] if named else column(0, ROW)).hash()
        rows = (lots <= lots.bottom_k(MOST_ROWS).max()).arg_true()
        usual = {folded(name) for names in USUAL.values() for name in names}
        first: dict[str, int] = {}
        for at, heading in enumerate(source.header):
            if heading and (at < _MOST_COLUMNS or at in source.constants or folded(heading) in usual):
                first.setdefault(heading, at)
        places, cells = list(first.values()), dict[str, pl.Series]()
        together = max(_CELLS_AT_ONCE // source.height, 1)
        for start in range(0, len(places), together):
            frame = pl.concat(source.batches(places[start : start + together]))[rows]
            cells |= {source.header[at]: frame[place(at)] for at in places[start : start + together]}
        sheet = source.reading.get("sheet")
        return cls(source.name, sheet, source.height, cells, lots.gather(rows), source.descriptions)

    def keep_lots_up_to(self, highest: object) -> None:
        """Thin the rows, but keep at least the first claim."""
        keep = (self.lots <= highest) | (self.lots == self.lots.min())
        self.cells = {name: cells.filter(keep) for name, cells in self.cells.items()}
        self.lots = self.lots.filter(keep)


class Sample:
    """The rows of some excerpts, one below another, by heading."""

    def __init__(self, excerpts: Sequence[Excerpt], form: FormSettings) -> None:
        self.excerpts, self._form = excerpts, form
        self.header = list(dict.fromkeys(name for excerpt in excerpts for name in excerpt.cells))
        self.height = sum(len(excerpt.lots) for excerpt in excerpts)
        self.descriptions: Mapping[str, list[str]] = excerpts[0].descriptions
        self.cells = cache(self._cells)
        self.read = cache(self._read)
        self.kind = cache(self._kind)

    def _cells(self, name: str) -> pl.Series:
        present = [excerpt.cells[name] for excerpt in self.excerpts if name in excerpt.cells]
        parts = [excerpt.cells.get(name, present[0].clear(len(excerpt.lots))) for excerpt in self.excerpts]
        return pl.concat(parts if len({part.dtype for part in parts}) == 1 else map(as_text, parts))

    def _read(self, role: str, name: str) -> Parsed:
        """The column in that role, under whichever spelling reads more of it."""
        cells = self.cells(name)
        if role == "year":
            return read_years(cells)
        if role == "censored":
            return read_flags(cells)
        if role.endswith(("_id", "_class", "label")):
            return Parsed(read_labels(cells))
        marks: list[Mark] = [self._form.decimal] if self._form.decimal else [".", ","]
        if role.endswith("date"):
            origin = ORIGINS.get(self._form.date_origin or "")
            tries = (read_dates(cells, order, origin) for order in self._orders(cells))
        elif role.endswith("limit"):
            tries = (read_limits(cells, mark)[0] for mark in marks)
        else:
            tries = (read_numbers(cells, mark) for mark in marks)
        best = next(tries)
        return (
            best
            if best.unreadable is None
            else min([best, *tries], key=lambda read: read.values.null_count())
        )

    def _orders(self, cells: pl.Series) -> list[Order]:
        if self._form.date_order or cells.dtype != pl.String:
            return [self._form.date_order or "dmy"]
        return ["ymd"] if (odds_of_year_first(cells.head(1_000)) or 0) > 0 else ["dmy", "mdy"]

    def readable(self, role: str, name: str) -> float:
        """The share of the filled cells that can be read in that role; 0 if none is filled."""
        values, unreadable = self.read(role, name)
        good, bad = values.count(), 0 if unreadable is None else int(unreadable.sum())
        return good / (good + bad) if good else 0.0

    def filled(self, role: str, name: str) -> float:
        """The share of all rows that have a value in that role."""
        return self.read(role, name).values.count() / self.height

    def fitting(self, role: str, names: Sequence[str], share: float) -> list[str]:
        """Of those columns, the ones whose heading suits the role and whose cells can be read in it."""
        return [names[at] for at in candidates(role, names) if self.readable(role, names[at]) >= share]

    def total(self, names: Iterable[str]) -> Floats:
        """Each row's sum over some columns of numbers, with 0 for an empty cell."""
        zero = pl.repeat(0.0, self.height, eager=True)
        return sum((self.read("amount", name).values.fill_null(0.0) for name in names), zero).to_numpy()

    def heading(self, name: str) -> MoneyHeading:
        """What a column's heading says of it as money; failing that, a short name that another sheet gives it."""
        short = [text for text in self.descriptions.get(name, ()) if len(text.split()) <= 4]
        headings = [MoneyHeading.of(text) for text in (name, *short)]
        return next((heading for heading in headings if heading.money), headings[0])

    def labels(self, name: str) -> list[str]:
        """The column's different cells, in order."""
        return read_labels(self.cells(name).unique()).drop_nulls().unique().sort().to_list()

    def _kind(self, name: str) -> str:
        """`date`, `number`, `text` or `empty`, by the first cells alone. A day number is a number."""
        cells = self.cells(name).drop_nulls().head(200)
        cells = cells.filter(read_labels(cells).is_not_null()) if cells.dtype == pl.String else cells
        if cells.is_empty():
            return "empty"
        if cells.dtype != pl.String:
            return "number" if cells.dtype.is_numeric() else "date" if cells.dtype == pl.Date else "text"
        if 2 * cells.str.contains("[0-9]").sum() <= len(cells):
            return "text"
        if any(2 * read_numbers(cells, mark).values.count() > len(cells) for mark in (".", ",")):
            return "number"
        if 2 * (cells.str.len_chars() >= len("1/1/21")).sum() <= len(cells):
            return "text"
        dated = (2 * read_dates(cells, order).values.count() > len(cells) for order in ("dmy", "mdy", "ymd"))
        return "date" if any(dated) else "text"
