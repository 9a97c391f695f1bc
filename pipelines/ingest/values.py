"""From a source's cells to the value of each role."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.amounts import MoneyColumns
from pipelines.ingest.cells.dates import read_dates, read_years
from pipelines.ingest.cells.flags import read_flags
from pipelines.ingest.cells.limits import read_limits
from pipelines.ingest.cells.numbers import read_numbers
from pipelines.ingest.cells.text import Parsed, read_labels
from pipelines.ingest.codes import USUAL_WORDS, decoded
from pipelines.ingest.formats.source import ROW, SURPLUS, Source, place
from pipelines.ingest.roles import DATES, IDENTIFIERS, SUMMED, Roles
from pipelines.ingest.shapes.bands import edge_text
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
    "claim_id": "a claim's id",
    "transaction_type": "a type of transaction",
    "count": "a number of claims",
    **dict.fromkeys(("size_from", "size_to"), "a size of 0 or more"),
    **dict.fromkeys(DATES, "a date"),
}
#: A movement that lacks one of these can't be given to a claim, or placed in time.
_FILLED_IN_TRANSACTIONS = ("claim_id", "valuation_date", "transaction_type")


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
        self._source, self._roles, self._spelling, self._settings = source, roles, spelling, settings
        self._money = MoneyColumns(roles, source.header)
        #: Whether the dates of loss give only their year, their order of day and month being unknown.
        self.years_only = self._order_is_moot(as_of)
        #: For each role of DATES, once a cell has shown it, whether its column holds years in place of dates.
        self.holds_years = {"loss_date": False}
        # A claim that has no date of settlement is still open, which is no fault in its row.
        self._filled = {"count", roles.year_from} - {"settlement_date"}
        self._filled.update(_FILLED_IN_TRANSACTIONS if settings.layout == "transactions" else ())

    def read(self, batch: pl.DataFrame) -> tuple[pl.DataFrame, list[Fault]]:
        """A column for each role, with ROW and `year`; and the faults, in the order of the roles."""
        values, numbers, faults = {ROW: batch[ROW]}, {}, self._misaligned(batch)
        for role, columns in self._roles.by_role.items():
            for at in columns if role != "size_class" else ():
                read = self._column(role, batch, at, values, faults)
                if role in SUMMED:
                    numbers[at] = read
                else:
                    values[role] = read
        if self._settings.layout == "transactions":
            values |= self._money.of_transactions(numbers, values.get("transaction_type"))
        else:
            values |= self._money.of_claims(numbers)
        if {"size_from", "size_to"} <= values.keys():
            faults += self._misshapen_bands(batch, values["size_from"], values["size_to"])
        values.pop("transaction_type", None)
        if "year" not in values:
            values["year"] = values[self._roles.year_from].dt.year()
        if self.years_only:
            del values["loss_date"]
        if (split := values.pop(_SPLIT, None)) is not None:
            values["occurrence_limit"] = values.get("occurrence_limit", split).fill_null(split)
        if (status := values.pop("status", None)) is not None:
            values["open"] = status != "closed"
        rows = pl.DataFrame(values)
        if {"open", "settlement_date"} <= values.keys() and self._roles.year_from != "settlement_date":
            # The date on which a reopened claim was last closed is no settlement.
            rows = rows.with_columns(pl.when(pl.col("open").ne_missing(True)).then("settlement_date"))
        return rows, faults

    def _column(
        self, role: str, batch: pl.DataFrame, at: int, values: dict[str, pl.Series], faults: list[Fault]
    ) -> pl.Series:
        cells, heading = batch[place(at)], self._source.header[at]
        codes, unknown = getattr(self._settings.codes, role, None), None
        if codes or role in USUAL_WORDS:
            meanings, unknown = decoded(cells, role, codes or {})
            if unknown is not None:
                faults.append(Fault(unknown, heading, cells, "is not a listed code", role))
            read = _meant(role, meanings, values)
        else:
            read = self._spelled(role, batch, at, values)
        unreadable = read.unreadable
        if role in self._filled and read.values.has_nulls():
            unreadable = read.values.is_null() if unknown is None else read.values.is_null() & ~unknown
        if (
            role in ("count", "size_from", "size_to")
            and (negative := (read.values < 0).fill_null(False)).any()
        ):
            unreadable = negative if unreadable is None else negative | unreadable
        if unreadable is not None:
            faults.append(Fault(unreadable, heading, cells, f"is not {_EXPECTED.get(role, 'a number')}"))
        return read.values

    def _spelled(self, role: str, batch: pl.DataFrame, at: int, values: dict[str, pl.Series]) -> Parsed:
        """A column's values, read as the file spells them."""
        cells, spelling = batch[place(at)], self._spelling
        if role == "year":
            return spelling.years(batch, at)
        if role in IDENTIFIERS:
            return Parsed(read_labels(cells))
        if role == "censored":
            return read_flags(cells)
        if role in DATES:
            return read_dates(cells, "dmy") if self.years_only else self._dates(role, batch, at)
        if role.endswith("limit"):
            return _limits(role, *spelling.limits(batch, at), values)
        if role in ("size_from", "size_to"):
            if cells.dtype == pl.String:
                both = self._roles.of("size_from") == self._roles.of("size_to")
                batch = batch.with_columns(edge_text(cells, role, both))
            return spelling.limits(batch, at)[0]
        return spelling.deductibles(batch, at) if role == "deductible" else spelling.numbers(batch, at)

    def _dates(self, role: str, batch: pl.DataFrame, at: int) -> Parsed:
        """In a column that holds only years, each is its last day, by which it had surely happened."""
        cells = batch[place(at)]
        if role not in self.holds_years and cells.null_count() < len(cells):
            distinct = cells.drop_nulls().head(1_000).unique()
            undated = (
                read_dates(distinct, "dmy").values.is_null() & read_dates(distinct, "mdy").values.is_null()
            )
            self.holds_years[role] = undated.all() and read_years(distinct).values.is_not_null().any()
        if not self.holds_years.get(role):
            return self._spelling.dates(batch, at)
        years = read_years(cells)
        day = pl.date(pl.lit(years.values), 12, 31)
        if cut := self._settings.valued_at:
            day = pl.when(day.dt.year() == cut.year).then(cut).otherwise(day)
        return years._replace(values=pl.select(day).to_series())

    def _misshapen_bands(self, batch: pl.DataFrame, bottoms: pl.Series, tops: pl.Series) -> list[Fault]:
        at = self._roles.of("size_to")[0]
        problems = {
            "leaves the band with no edge": bottoms.is_null() & tops.is_null(),
            "is below the band's lower edge": (tops < bottoms).fill_null(False),
        }
        heading, cells = self._source.header[at], batch[place(at)]
        return [Fault(rows, heading, cells, problem) for problem, rows in problems.items() if rows.any()]

    def _misaligned(self, batch: pl.DataFrame) -> list[Fault]:
        if SURPLUS not in batch.columns or batch[SURPLUS].null_count() == batch.height:
            return []
        rows = (batch[SURPLUS].str.strip_chars() != "").fill_null(False)
        problem = "makes a cell too many; a cell that holds the separator needs quotes"
        return [Fault(rows, "(beyond the header)", batch[SURPLUS], problem)] if rows.any() else []

    def _order_is_moot(self, as_of: date | None) -> bool:
        if [role for role in DATES if role in self._roles.by_role] != ["loss_date"]:
            return False
        try:
            self._spelling.order(self._roles.of("loss_date")[0])
        except Ambiguous as doubt:
            if doubt.conflicting or (as_of is not None and (as_of.month, as_of.day) != (12, 31)):
                raise
            self._source.notices.append(
                Notice("date_order_unknown", f"Only the year of each loss is used. {doubt}")
            )
            return True
        return False


def _meant(role: str, meanings: pl.Series, values: dict[str, pl.Series]) -> Parsed:
    """The values of decoded cells, which are spelled as in the review file."""
    if role in USUAL_WORDS:
        return Parsed(meanings)
    if role.endswith("limit"):
        return _limits(role, *read_limits(meanings, "."), values)
    return read_flags(meanings) if role == "censored" else read_numbers(meanings, ".")


def _limits(
    role: str, claimant: Parsed, occurrence: pl.Series | None, values: dict[str, pl.Series]
) -> Parsed:
    """The role's part of each limit. The occurrence's part of a split `limit` is left in `values`."""
    if occurrence is None:
        return claimant
    if role == "occurrence_limit":
        return claimant._replace(values=occurrence.fill_null(claimant.values))
    values[_SPLIT] = occurrence
    return claimant


def configured_limit(value: float | str, key: str) -> tuple[float, float | None]:
    """A limit given in the review file: the claimant's, and the occurrence's if it is split."""
    claimant, occurrence = read_limits(pl.Series([str(value)]), ".")
    if claimant.values[0] is None:
        raise InputError(f'{key}: "{value}" is not {_EXPECTED["limit"]}.')
    return claimant.values[0], None if occurrence is None else occurrence[0]
