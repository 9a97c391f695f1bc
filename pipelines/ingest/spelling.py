"""Deciding a column's decimal mark or order of day and month, from all of its cells."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, cast

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.dates import Order, order_shown
from pipelines.ingest.cells.numbers import Mark, mark_shown
from pipelines.ingest.cells.text import EXACT
from pipelines.ingest.formats.source import ROW, Source, place
from pipelines.settings.input import FormSettings
from pipelines.tables.notices import Notice

Key = Literal["decimal", "date_order"]

_CHOICES: dict[Key, tuple[str, str]] = {"decimal": (".", ","), "date_order": ("dmy", "mdy")}
_DOUBTS: dict[Key, str] = {
    "decimal": "could have a decimal mark or a thousands separator",
    "date_order": "could have the day or the month first",
}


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

    def mark(self, column: int) -> Mark:
        return cast(Mark, self._decided("decimal", column))

    def order(self, column: int) -> Order:
        return cast(Order, self._decided("date_order", column))

    def _decide(self, key: Key, column: int) -> str:
        given: str | None = getattr(self._form, key)
        choice = given or self._found(key, column)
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
        kind = source.frame.collect_schema()[place(column)]
        if kind.is_numeric() or kind.is_temporal():
            return evidence
        for batch in source.batches([column]):
            cell = pl.col("cell")
            cells = batch.select(ROW, cell=pl.col(place(column)).cast(pl.String))
            if key == "decimal":
                cells = cells.filter(cell.str.contains("[.,]") & ~cell.str.ends_with(EXACT))
                if cells["cell"].str.contains("/", literal=True).any():
                    cells = cells.with_columns(cell.str.split("/")).explode("cell")
            elif cells["cell"].unique().str.contains("^[0-9]{4}").all():
                continue
            shown = (mark_shown if key == "decimal" else order_shown)(cells["cell"])
            tally = cells.group_by(shown.alias("shown")).agg(pl.len(), pl.col(ROW, "cell").first())
            for choice, count, row, text in tally.drop_nulls("shown").iter_rows():
                evidence.counts[choice] += count
                where = f'{source.name} row {row}, column "{source.header[column]}": "{text.strip()}"'
                evidence.first.setdefault(choice, where)
        return evidence
