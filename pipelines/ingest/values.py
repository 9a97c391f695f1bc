"""From a source's cells to the value of each role."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.dates import Order, read_dates, read_years
from pipelines.ingest.cells.flags import read_flags
from pipelines.ingest.cells.limits import read_limits
from pipelines.ingest.cells.numbers import Mark, read_numbers
from pipelines.ingest.cells.text import Parsed, as_text, by_distinct, parsed, read_labels
from pipelines.ingest.formats.source import ROW, SURPLUS, Source, place
from pipelines.ingest.roles import DATES, IDENTIFIERS, Roles
from pipelines.ingest.spelling import Ambiguous, Spelling
from pipelines.settings.input import InputSettings
from pipelines.tables.notices import Notice

#: The occurrence's part of a split limit, until it is merged with any column for that role.
_SPLIT = "split"
_EXPECTED = {
    "year": "a year",
    "limit": "a limit, such as 500000, 1M, Unlimited or 100/300",
    "occurrence_limit": "a limit",
    "deductible": "a number of 0 or more (if it is a code, list the codes under [input.codes.deductible])",
    "censored": "yes or no (if it is a code, list the codes under [input.codes.censored])",
    **dict.fromkeys(DATES, "a date"),
}


@dataclass(frozen=True)
class Fault:
    """The rows of a batch in which one column can't be read."""

    rows: pl.Series
    column: str
    cells: pl.Series
    problem: str
    #: The role whose codes lack the cell.
    code_of: str | None = None


class RoleReader:
    """Reads the batches of one source."""

    def __init__(
        self, source: Source, roles: Roles, spelling: Spelling, settings: InputSettings, as_of: date | None
    ) -> None:
        self._source, self._roles, self._spelling, self._settings = source, roles.by_role, spelling, settings
        #: Whether the dates of loss give only their year, their order of day and month being unknown.
        self.years_only = self._order_is_moot(as_of)

    def read(self, batch: pl.DataFrame) -> tuple[pl.DataFrame, list[Fault]]:
        """A column for each role, with ROW and `year`; and the faults, in the order of the roles."""
        values, faults = {ROW: batch[ROW]}, self._misaligned(batch)
        for role, at in self._roles.items():
            cells, column = batch[place(at)], self._source.header[at]
            if role == "size_class":
                continue
            if codes := getattr(self._settings.codes, role, None):
                meanings, unknown = _decoded(cells, codes)
                if unknown is not None:
                    faults.append(Fault(unknown, column, cells, "is not a listed code", role))
                read = self._parse(role, meanings, None, values)
            else:
                read = self._parse(role, cells, at, values)
            values[role], unreadable = read
            if role == ("year" if "year" in self._roles else "loss_date") and read.values.has_nulls():
                unreadable = read.values.is_null()
            if unreadable is not None:
                faults.append(Fault(unreadable, column, cells, f"is not {_EXPECTED.get(role, 'a number')}"))
        if "year" not in values:
            values["year"] = values["loss_date"].dt.year()
        if self.years_only:
            del values["loss_date"]
        if (split := values.pop(_SPLIT, None)) is not None:
            values["occurrence_limit"] = values.get("occurrence_limit", split).fill_null(split)
        return pl.DataFrame(values), faults

    def _parse(self, role: str, cells: pl.Series, at: int | None, values: dict[str, pl.Series]) -> Parsed:
        """`at` is None for cells that were decoded, and so aren't in the file's spelling."""
        if role == "year":
            return read_years(cells)
        if role in IDENTIFIERS:
            return Parsed(read_labels(cells))
        if role == "censored":
            return read_flags(cells)
        if role in DATES:
            order: Order = "dmy" if at is None or self.years_only else self._spelling.order(at)
            return read_dates(cells, order, self._source.epoch)
        mark: Mark = "." if at is None else self._spelling.mark(at)
        if role.endswith("limit"):
            claimant, occurrence = read_limits(cells, mark)
            if occurrence is None:
                return claimant
            if role == "occurrence_limit":
                return claimant._replace(values=occurrence.fill_null(claimant.values))
            values[_SPLIT] = occurrence
            return claimant
        if role == "deductible" and cells.dtype == pl.String:
            cells = cells.str.replace(r"(?i)^\s*(?:none|nil)\s*$", "0")
        read = read_numbers(cells, mark)
        if role == "amount" and cells.dtype == pl.String:
            self._note_currencies(cells)
        if role == "deductible" and (negative := (read.values < 0).fill_null(False)).any():
            return Parsed(read.values, negative if read.unreadable is None else negative | read.unreadable)
        return read

    def _note_currencies(self, cells: pl.Series) -> None:
        signs = cells.filter(cells.str.contains(r"\p{Sc}")).str.extract(r"(\p{Sc})").unique().sort()
        if len(signs) > 1:
            message = (
                f"{self._source.name}: amounts are marked {' and '.join(signs)}, and are all taken as one "
                "currency. Convert them first."
            )
            self._source.notices.append(Notice("mixed_currencies", message))

    def _misaligned(self, batch: pl.DataFrame) -> list[Fault]:
        if SURPLUS not in batch.columns or batch[SURPLUS].null_count() == batch.height:
            return []
        rows = (batch[SURPLUS].str.strip_chars() != "").fill_null(False)
        problem = "makes a cell too many; a cell that holds the separator needs quotes"
        return [Fault(rows, "(beyond the header)", batch[SURPLUS], problem)] if rows.any() else []

    def _order_is_moot(self, as_of: date | None) -> bool:
        if [role for role in DATES if role in self._roles] != ["loss_date"]:
            return False
        try:
            self._spelling.order(self._roles["loss_date"])
        except Ambiguous as doubt:
            if doubt.conflicting or (as_of is not None and (as_of.month, as_of.day) != (12, 31)):
                raise
            self._source.notices.append(
                Notice("date_order_unknown", f"Only the year of each loss is used. {doubt}")
            )
            return True
        return False


def _code_key(code: str) -> str:
    """A spreadsheet turns the code 01 into 1."""
    code = code.strip().casefold()
    return (code.lstrip("0") or "0") if code.isdigit() else code


def _decoded(cells: pl.Series, codes: Mapping[str, object]) -> tuple[pl.Series, pl.Series | None]:
    """Each code's meaning as text, and the rows whose code isn't listed."""
    keys = [_code_key(code) for code in codes]
    loose = {key: codes[code] for key, code in zip(keys, codes, strict=True) if keys.count(key) == 1}

    def meanings(distinct: pl.Series) -> pl.Series:
        found = []
        for text, label in zip(as_text(distinct), read_labels(distinct), strict=True):
            code = label or (text or "").strip()
            meaning = codes.get(code, loose.get(_code_key(code)))
            found.append(None if meaning is None else str(meaning))
        return pl.Series(found, dtype=pl.String)

    return parsed(cells, by_distinct(cells, meanings))


def configured_limit(value: float | str, key: str) -> tuple[float, float | None]:
    """A limit given in the review file: the claimant's, and the occurrence's if it is split."""
    claimant, occurrence = read_limits(pl.Series([str(value)]), ".")
    if claimant.values[0] is None:
        raise InputError(f'{key}: "{value}" is not {_EXPECTED["limit"]}.')
    return claimant.values[0], None if occurrence is None else occurrence[0]
