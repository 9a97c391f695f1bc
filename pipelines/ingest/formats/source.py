"""What every format gives: a table of cells under a header."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.numbers import Mark
from pipelines.ingest.cells.text import plain
from pipelines.settings.input import FormSettings
from pipelines.tables.notices import Notice

#: A row's number as its file's user would count it.
ROW = "row"
#: The first cell beyond the header's last, which means that the row's cells are out of line.
SURPLUS = "surplus"
BATCH_ROWS = 2_000_000
#: A column that a sheet or file has, if asked for, when its name holds a year.
NAME_YEAR = "year in name"


@lru_cache(maxsize=50_000)
def folded(name: str) -> str:
    """A column's name without the differences that don't matter.

    >>> folded(" Loss  Date") == folded("loss_date")
    True
    """
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def place(position: int) -> str:
    """What a source's frame calls a column. Names in a header may repeat, or look like patterns."""
    return f"c{position}"


def positions(header: Sequence[str], name: str) -> list[int]:
    """The columns with that name, or else those that differ from it only in case and spacing."""
    exact = [at for at, cell in enumerate(header) if cell == name]
    return exact or [at for at, cell in enumerate(header) if folded(cell) == folded(name)]


@dataclass(frozen=True)
class Wanted:
    """The columns sought in a file, by which its separator, sheet and header are recognised."""

    #: Names for the column that dates a row, and for its amount; the first that is there serves.
    years: tuple[str, ...]
    amounts: tuple[str, ...]
    others: tuple[str, ...] = ()
    #: Those that should hold plain numbers, which a text file can then be read straight into.
    numbers: tuple[str, ...] = ()
    #: Load the other columns too.
    everything: bool = False
    #: Give every sheet of a workbook that holds a table, unless some are named.
    every_sheet: bool = False

    @cached_property
    def _names(self) -> set[str]:
        return {folded(name) for name in (*self.years, *self.amounts, *self.others)}

    def found_in(self, header: Sequence[str]) -> list[int]:
        return [at for at, cell in enumerate(header) if folded(cell) in self._names]

    def loaded_from(self, header: Sequence[str]) -> list[int]:
        return list(range(len(header))) if self.everything else self.found_in(header)

    def year_in(self, header: Sequence[str]) -> int | None:
        return next((at for name in self.years for at in positions(header, name)), None)

    def amount_in(self, header: Sequence[str]) -> int | None:
        return next((at for name in self.amounts for at in positions(header, name)), None)

    def found_amounts(self, header: Sequence[str]) -> list[int]:
        return sorted({at for name in self.amounts for at in positions(header, name)})

    def met_by(self, header: Sequence[str]) -> bool:
        return self.year_in(header) is not None and self.amount_in(header) is not None


@dataclass(frozen=True)
class FileRequest:
    """A file to open: a private copy, beside which working files may be put."""

    path: Path
    name: str
    wanted: Wanted
    form: FormSettings
    #: The section of the review file that `form` is from.
    section: str


@dataclass
class Source:
    """A table of cells, which `batches` gives.

    Its frame has the wanted columns, named by `place`, and may have ROW and SURPLUS. A format that decodes its
    cells on demand leaves the frame empty.
    """

    name: str
    header: list[str]
    frame: pl.LazyFrame
    height: int
    #: What was decided about the file, for the manifest.
    reading: dict[str, Any]
    notices: list[Notice] = field(default_factory=list)
    #: The decimal mark, where the format's reader has seen it proved.
    mark: Mark | None = None
    #: The day that day numbers count from, where the format says so.
    epoch: date | None = None
    #: By column, the rows whose numbers a workbook shows as percentages.
    percentages: dict[int, list[int]] = field(default_factory=dict)
    #: By column, the one value of each that the file's folder gives it.
    constants: dict[int, str | None] = field(default_factory=dict)
    #: By heading, what another sheet of the workbook says about the column.
    descriptions: dict[str, list[str]] = field(default_factory=dict)

    def find(self, name: str) -> int | None:
        """The position of the column with that name."""
        found = positions(self.header, name)
        if len(found) > 1:
            raise InputError(
                f'{self.name}: columns {found[0] + 1} and {found[1] + 1} are both called "{name}". Rename '
                "one."
            )
        return found[0] if found else None

    def require(self, name: str, purpose: str) -> int:
        """As `find`, but a missing column is an error, of which `purpose` is the remedy."""
        if (position := self.find(name)) is not None:
            return position
        names = {folded(cell): cell for cell in self.header if cell}
        near = get_close_matches(folded(name), names, n=1, cutoff=0.7)
        hint = f' Did you mean "{names[near[0]]}"?' if near else ""
        raise InputError(f'{self.name}: there is no column "{name}".{hint} {purpose}\n{self.listing()}')

    def listing(self) -> str:
        names = [cell if len(cell) <= 50 else cell[:47] + "..." for cell in self.header if cell]
        more = f" and {len(names) - 40} more" if len(names) > 40 else ""
        return f"Its columns are: {', '.join(names[:40])}{more}."

    def holds_text(self, column: int) -> bool:
        """Whether a column's cells are spelled out, not stored as numbers or dates."""
        kind = pl.String() if column in self.constants else self.frame.collect_schema()[place(column)]
        return not kind.is_numeric() and not kind.is_temporal()

    def is_empty(self, column: int) -> bool:
        """Whether a column has no cell at all."""
        if column in self.constants:
            return self.constants[column] is None
        return not self.frame.select(pl.col(place(column)).count()).collect().item()

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        """Those columns, in plain types, with ROW and any SURPLUS."""
        stored, start = [at for at in dict.fromkeys(columns) if at not in self.constants], 1
        constants = {
            place(at): pl.lit(value, pl.String) for at, value in self.constants.items() if at in columns
        }
        for batch in self._slices(stored):
            batch = pl.DataFrame([plain(column).alias(column.name) for column in batch])
            batch = batch if ROW in batch.columns else batch.with_row_index(ROW, start)
            start += batch.height
            yield batch.with_columns(**constants) if constants else batch

    def _slices(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        names = self.frame.collect_schema().names()
        wanted = [*map(place, columns), *(name for name in (ROW, SURPLUS) if name in names)]
        frame = self.frame.select(wanted or names[:1])
        for start in range(0, self.height, BATCH_ROWS):
            try:
                batch = frame.slice(start, BATCH_ROWS).collect()
            except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
                raise damaged(self.name, error) from None
            yield batch


def damaged(name: str, error: BaseException) -> InputError:
    cause = next(iter(str(error).splitlines()), type(error).__name__)[:120]
    return InputError(f"{name}: the file is damaged or cut off ({cause}). Export or copy it again.")
