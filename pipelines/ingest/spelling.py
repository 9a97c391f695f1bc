"""Reading a column as its file spells it: the decimal mark, the form of dates and the unit of limits.

Each is decided from all of the column's cells. Where two readings remain and differ, the run stops.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Literal, cast

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.currencies import Currencies
from pipelines.ingest.cells.dates import (
    EPOCH,
    ORIGINS,
    Order,
    day_numbers,
    odds_of_year_first,
    order_shown,
    read_dates,
    read_years,
)
from pipelines.ingest.cells.limits import read_limits, split_units
from pipelines.ingest.cells.numbers import Mark, mark_shown, read_numbers
from pipelines.ingest.cells.text import EXACT, Parsed, as_text
from pipelines.ingest.formats.source import ROW, Source, place
from pipelines.settings.input import FormSettings
from pipelines.tables.notices import Notice

Key = Literal["decimal", "date_order"]

_CHOICES: dict[Key, tuple[str, str]] = {"decimal": (".", ","), "date_order": ("dmy", "mdy")}
_DOUBTS: dict[Key, str] = {
    "decimal": "could have a decimal mark or a thousands separator",
    "date_order": "could have the day or the month first",
}

#: No sum of money reaches this in any currency, and the squares of far larger numbers overflow.
MAX_AMOUNT = 1e18
#: The log of a million to one: odds on the order of a date's fields that leave no real doubt.
_DECISIVE_ODDS = 13.8
#: A spreadsheet's number for 1 January 1980. Lower ones are where SAS's and R's numbers for today lie.
_SURELY_SPREADSHEET = 29_221
#: Deductibles up to the first of these, beside others from the second and none between, look like shares.
_LARGEST_SHARE, _SMALLEST_MONEY = 0.25, 50.0


class Ambiguous(InputError):
    """A column that can be read in two ways, until the review file says which."""

    def __init__(self, message: str, conflicting: bool = False) -> None:
        super().__init__(message)
        self.conflicting = conflicting


@dataclass
class _Evidence:
    """How many of a column's cells prove each choice or hang on it (`either`), and the first that does."""

    counts: Counter[str] = field(default_factory=Counter)
    first: dict[str, str] = field(default_factory=dict)

    def proved(self, key: Key) -> list[str]:
        return sorted(
            (choice for choice in _CHOICES[key] if self.counts[choice]), key=lambda c: -self.counts[c]
        )


class Spelling:
    """How one source spells its numbers and dates. A column that proves nothing follows the others."""

    def __init__(
        self, source: Source, form: FormSettings, section: str, numbers: list[int], dates: list[int]
    ) -> None:
        self._source, self._form, self._section = source, form, section
        self._columns: dict[Key, list[int]] = {"decimal": numbers, "date_order": dates}
        self._evidence = cache(self._survey)
        self._decided = cache(self._decide)
        self._distinct = cache(self._distinct_cells)
        self._origin = cache(self._find_origin)
        self._year_first = cache(self._is_year_first)
        self._in_units = cache(self._splits_in_units)
        self._currencies = Currencies()

    def numbers(self, batch: pl.DataFrame, column: int) -> Parsed:
        """Sums of money, which must all be in one currency."""
        cells = batch[place(column)]
        self._check_currency(batch, column)
        return self._without_impossible(read_numbers(cells, self.mark(column)), batch, column)

    def deductibles(self, batch: pl.DataFrame, column: int) -> Parsed:
        """As `numbers`, but None is 0, a negative number is unreadable, and a percentage stops the run."""
        self._refuse_percentages(batch, column)
        if batch[place(column)].dtype == pl.String:
            batch = batch.with_columns(pl.col(place(column)).str.replace(r"(?i)^\s*(?:none|nil)\s*$", "0"))
        read = self.numbers(batch, column)
        self._note_shares(read.values, batch, column)
        negative = (read.values < 0).fill_null(False)
        return _also_unreadable(read, negative) if negative.any() else read

    def limits(self, batch: pl.DataFrame, column: int) -> tuple[Parsed, pl.Series | None]:
        """The limit for each claimant and, if any cell is a split limit, the limit for each occurrence."""
        self._check_currency(batch, column)
        return self.any_limits(batch[place(column)], column)

    def any_limits(self, cells: pl.Series, column: int) -> tuple[Parsed, pl.Series | None]:
        """As `limits`, in whatever currencies."""
        split = cells.dtype == pl.String and cells.str.contains("/", literal=True).any()
        return read_limits(cells, self.mark(column), bool(split) and self._in_units(column))

    def dates(self, batch: pl.DataFrame, column: int) -> Parsed:
        """Dates, written out or as day numbers."""
        cells = batch[place(column)]
        origin = None if cells.dtype == pl.Date else self._origin(column)
        return read_dates(cells, self.order(column), origin)

    def years(self, batch: pl.DataFrame, column: int) -> Parsed:
        """Years, written as such or as dates."""
        cells = batch[place(column)]
        if cells.dtype != pl.String:
            return read_years(cells)
        year_first = self._form.date_order == "ymd" if self._form.date_order else self._year_first(column)
        return read_years(cells, "ymd" if year_first else "dmy")

    def mark(self, column: int) -> Mark:
        return cast(Mark, self._decided("decimal", column))

    def order(self, column: int) -> Order:
        return cast(Order, self._decided("date_order", column))

    def _decide(self, key: Key, column: int) -> str:
        given: str | None = getattr(self._form, key)
        year_first = key == "date_order" and given is None and self._year_first(column)
        choice = given or ("ymd" if year_first else self._found(key, column))
        if choice is not None:
            self._source.reading.setdefault(key, {})[self._source.header[column]] = choice
        return choice or _CHOICES[key][0]

    def _found(self, key: Key, column: int) -> str | None:
        evidence = self._evidence(key, column)
        proved, doubtful = evidence.proved(key), evidence.counts["either"]
        remedy = f'Set {self._section}.{key} to "{_CHOICES[key][0]}" or "{_CHOICES[key][1]}".'
        if len(proved) == 2 and doubtful and evidence.counts[proved[1]] * 100 > evidence.counts[proved[0]]:
            one, other = (evidence.first[choice] for choice in proved)
            raise Ambiguous(
                f"{evidence.first['either']} {_DOUBTS[key]}, and the column is spelled both ways:\n  {one}\n "
                f" {other}\nSpell them alike. Or: {remedy}",
                conflicting=True,
            )
        if proved:
            # A single slip of the hand could otherwise change the whole column unnoticed.
            if evidence.counts[proved[0]] * 50 < doubtful:
                message = (
                    f"{evidence.first[proved[0]]} is one of only {evidence.counts[proved[0]]:,} cells that "
                    "show "
                    f'{key} to be "{proved[0]}", and {doubtful:,} others depend on it. To be sure: {remedy}'
                )
                self._source.notices.append(Notice("spelling_thinly_shown", message))
            return proved[0]
        if not doubtful:
            return None
        others = {choice for at in self._columns[key] for choice in self._evidence(key, at).proved(key)[:1]}
        if key == "decimal" and self._source.mark:
            others.add(self._source.mark)
        if len(others) == 1:
            return others.pop()
        raise Ambiguous(f"{evidence.first['either']} {_DOUBTS[key]}, and no other row settles it. {remedy}")

    def _survey(self, key: Key, column: int) -> _Evidence:
        evidence, source = _Evidence(), self._source
        if not source.holds_text(column):
            return evidence
        if key == "date_order" and self._distinct(column).cast(pl.String).str.contains("^[0-9]{4}").all():
            return evidence
        for batch in source.batches([column]):
            cell = pl.col("cell")
            cells = batch.select(ROW, cell=pl.col(place(column)).cast(pl.String))
            if key == "decimal":
                cells = cells.filter(cell.str.contains("[.,]") & ~cell.str.ends_with(EXACT))
                if cells["cell"].str.contains("/", literal=True).any():
                    cells = cells.with_columns(cell.str.split("/")).explode("cell")
            shown = (mark_shown if key == "decimal" else order_shown)(cells["cell"])
            tally = cells.group_by(shown.alias("shown")).agg(pl.len(), pl.col(ROW, "cell").first())
            for choice, count, row, text in tally.drop_nulls("shown").iter_rows():
                evidence.counts[choice] += count
                where = f'{source.name} row {row}, column "{source.header[column]}": "{text.strip()}"'
                evidence.first.setdefault(choice, where)
        return evidence

    def _distinct_cells(self, column: int) -> pl.Series:
        batches = self._source.batches([column])
        return pl.concat(batch[place(column)].unique() for batch in batches).unique().drop_nulls().sort()

    def _cell(self, batch: pl.DataFrame, column: int, rows: pl.Series) -> str:
        """The place and text of the first of those rows' cells, to begin a message."""
        first = batch.filter(rows).head(1)
        text = as_text(first[place(column)])[0].strip()[:60]
        return f'{self._source.name} row {first[ROW][0]}, column "{self._source.header[column]}": "{text}"'

    def _column(self, column: int) -> str:
        return f'{self._source.name}, column "{self._source.header[column]}"'

    def _is_year_first(self, column: int) -> bool:
        if not self._source.holds_text(column):
            return False
        cells = as_text(self._distinct(column))
        cells = cells.filter(~cells.str.contains("^[0-9]{4}"))
        odds = odds_of_year_first(cells) if len(cells) else None
        if odds is None or odds <= -_DECISIVE_ODDS:
            return False
        if odds >= _DECISIVE_ODDS:
            return True
        # With slashes or points the year comes last by custom, so only evidence against that raises a doubt.
        if odds <= 0 and not cells.str.contains("-", literal=True).any():
            return False
        example = cells.filter(cells.str.contains("[0-9]{2}"))[0].strip()
        raise Ambiguous(
            f'{self._column(column)}: "{example}" could have the year first or last, and no other row settles '
            f'it. Set {self._section}.date_order to "ymd", "dmy" or "mdy".',
            conflicting=True,
        )

    def _find_origin(self, column: int) -> date:
        if self._form.date_origin:
            self._source.reading["date_origin"] = self._form.date_origin
            return ORIGINS[self._form.date_origin]
        numbers = day_numbers(self._distinct(column))
        middle = int(numbers.sort()[len(numbers) // 2]) if len(numbers) else _SURELY_SPREADSHEET
        if middle >= _SURELY_SPREADSHEET:
            return self._source.epoch or EPOCH
        meanings = ", ".join(
            f'"{name}" if that is in {date.fromordinal(ORIGINS[name].toordinal() + middle).year}'
            for name in ("sas", "r", "excel")
        )
        raise Ambiguous(
            f"{self._column(column)}: the dates are day numbers, such as {middle}, which programs count from "
            f"different days. Set {self._section}.date_origin to {meanings}.",
            conflicting=True,
        )

    def _splits_in_units(self, column: int) -> bool:
        """Whether the column's split limits are as written, because some are too large to be thousands."""
        shown = split_units(as_text(self._distinct(column)), self.mark(column))
        if shown.in_units is None or shown.in_thousands is None:
            return shown.in_units is not None
        both = (
            f'{self._column(column)}: "{shown.in_thousands}" is in thousands and "{shown.in_units}" doesn\'t '
            "seem to be"
        )
        if shown.either is not None:
            raise Ambiguous(
                f'{both}, so "{shown.either}" could be read both ways. Write the limits in one unit, or give '
                f"each its meaning under [{self._section}.codes.limit].",
                conflicting=True,
            )
        message = f"{both}; each is read so. If that is wrong, list them under [{self._section}.codes.limit]."
        self._source.notices.append(Notice("limit_units_differ", message))
        return False

    def _check_currency(self, batch: pl.DataFrame, column: int) -> None:
        if batch[place(column)].dtype == pl.String:
            self._currencies.see(batch[place(column)], lambda rows: self._cell(batch, column, rows))
            if self._currencies.first:
                self._source.reading["currency"] = sorted(self._currencies.first)

    def _without_impossible(self, read: Parsed, batch: pl.DataFrame, column: int) -> Parsed:
        if max(read.values.max() or 0.0, -(read.values.min() or 0.0)) < MAX_AMOUNT:  # type: ignore[operator]
            return read
        rows = (read.values.abs() >= MAX_AMOUNT).fill_null(False)
        message = (
            f"{self._cell(batch, column, rows)} is too large to be a sum of money, so the row counts as "
            "unreadable. Correct it in the file."
        )
        self._source.notices.append(Notice("absurd_amount", message))
        return _also_unreadable(read._replace(values=read.values.scatter(rows.arg_true(), None)), rows)

    def _refuse_percentages(self, batch: pl.DataFrame, column: int) -> None:
        cells = batch[place(column)]
        if cells.dtype != pl.String:
            return
        formatted = batch[ROW].is_in(self._source.percentages.get(column, []))
        formatted &= (read_numbers(cells, ".").values != 0).fill_null(False) if formatted.any() else False
        rows = cells.str.contains(r"(?i)[1-9][0-9.,]* *(?:%|pct|per ?cent)").fill_null(False) | formatted
        if rows.any():
            shown = "is shown as" if formatted.filter(rows)[0] else "is"
            raise InputError(
                f"{self._cell(batch, column, rows)} {shown} a percentage ({rows.sum():,} in all), and a "
                "deductible must be a sum of money. Work it out from the insured value in a column of its own, "
                f"or give each its amount under [{self._section}.codes.deductible]."
            )

    def _note_shares(self, values: pl.Series, batch: pl.DataFrame, column: int) -> None:
        small = values.is_between(0, _SMALLEST_MONEY, closed="none").fill_null(False)
        if (
            small.any()
            and (values.filter(small) <= _LARGEST_SHARE).all()
            and (values >= _SMALLEST_MONEY).any()
        ):
            message = (
                f"{self._cell(batch, column, small)} is taken as a sum of money, but beside the other "
                f"deductibles it looks like a share of the insured value ({small.sum():,} in all). If it is, "
                "work out the amounts in the file."
            )
            self._source.notices.append(Notice("deductible_looks_a_share", message))


def _also_unreadable(read: Parsed, rows: pl.Series) -> Parsed:
    return Parsed(read.values, rows if read.unreadable is None else rows | read.unreadable)
