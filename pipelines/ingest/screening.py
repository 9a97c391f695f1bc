"""The reasons that need only the row itself: filtered, invalid, outside the years, after the as-of date."""

from collections.abc import Callable, Iterator
from datetime import date

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.as_of import dating_role, known_by, without_hindsight
from pipelines.ingest.cells.text import as_text
from pipelines.ingest.formats.source import ROW, Source, place
from pipelines.ingest.labels import Labels, check_segments
from pipelines.ingest.roles import DATES, NUMBERS, Roles, find_roles, overlooked
from pipelines.ingest.spelling import Spelling
from pipelines.ingest.tally import Tally
from pipelines.ingest.values import Fault, RoleReader
from pipelines.ingest.where import Condition, Filter
from pipelines.settings import Settings
from trendcore.book import HELD

#: The number of a row's source, and the start of the name of each column that makes segments.
SOURCE, SEGMENT = "source", "segment:"
_EXAMPLES = 3


class Screen:
    """Passes on the rows that may be claims, source after source, and counts the others."""

    def __init__(
        self, settings: Settings, as_of: date | None, tally: Tally, exclude: Callable[[pl.DataFrame], None]
    ) -> None:
        self._settings, self._as_of, self._tally, self._exclude = settings, as_of, tally, exclude
        self.condition = Condition(settings.input.where) if settings.input.where else None
        self.segment_columns = [f"{SEGMENT}{at}" for at in range(len(settings.review.segment_by))]
        #: The labels behind each numbered column.
        self.labels: dict[str, Labels] = {}
        self._segments: set[tuple[int | None, ...]] = set()

    def rows(self, source: Source, number: int) -> Iterator[pl.DataFrame]:
        """Batches with a column for each role, and with labels as numbers."""
        roles = find_roles(source, self._settings)
        source.reading["columns"] = {role: source.header[at] for role, at in roles.by_role.items()}
        source.notices += overlooked(source, roles, self._settings)
        given = self._settings.input
        numbers = [
            at
            for role, at in roles.by_role.items()
            if role in NUMBERS and not getattr(given.codes, role, None)
        ]
        dates = [at for role, at in roles.by_role.items() if role in DATES]
        spelling = Spelling(source, given, "input", numbers, dates)
        where = self.condition and Filter(self.condition, source, spelling)
        reader = RoleReader(source, roles, spelling, given, self._as_of)
        for batch in source.batches([*roles.positions, *(where.columns.values() if where else ())]):
            self._tally.read += batch.height
            faults: list[Fault] = []
            if where:
                batch, faults = self._filtered(batch, where, source)
            rows, unread = reader.read(batch)
            rows = rows.with_columns(self._label_cells(batch, roles))
            rows = self._in_scope(self._valid(rows, [*unread, *faults], source.name))
            if rows.height:
                yield self._numbered(rows).with_columns(pl.lit(number, pl.UInt32).alias(SOURCE))

    def _filtered(
        self, batch: pl.DataFrame, where: Filter, source: Source
    ) -> tuple[pl.DataFrame, list[Fault]]:
        verdict, unreadable = where.apply(batch)
        # A row that can't be judged because a cell is unreadable is invalid, not filtered.
        unreadable = {at: rows & verdict.is_null() for at, rows in unreadable.items()}
        keep = verdict.fill_null(False)
        for rows in unreadable.values():
            keep = keep | rows
        self._tally.excluded["filtered"] += int((~keep).sum())
        self._tally.events["where_undecided"] += int((verdict.is_null() & ~keep).sum())
        batch = batch.filter(keep)
        problem = "can't be compared as input.where asks"
        return batch, [
            Fault(rows.filter(keep), source.header[at], batch[place(at)], problem)
            for at, rows in unreadable.items()
        ]

    def _label_cells(self, batch: pl.DataFrame, roles: Roles) -> list[pl.Series]:
        columns = dict(zip(self.segment_columns, roles.segments, strict=True))
        columns |= {
            HELD + name: at
            for name, at in zip(self._settings.diagnosis.hold_constant, roles.held, strict=True)
        }
        if "size_class" in roles.by_role:
            columns["size_class"] = roles.by_role["size_class"]
        for name in columns:
            self.labels.setdefault(name, Labels())
        return [batch[place(at)].alias(name) for name, at in columns.items()]

    def _valid(self, rows: pl.DataFrame, faults: list[Fault], name: str) -> pl.DataFrame:
        if not faults:
            return rows
        invalid = pl.repeat(False, rows.height, eager=True)
        for fault in (fault for fault in faults if fault.code_of is None):
            fresh = fault.rows & ~invalid
            invalid = invalid | fresh
            cells = pl.DataFrame({ROW: rows[ROW].filter(fresh), "value": as_text(fault.cells.filter(fresh))})
            for row, value in cells.head(_EXAMPLES - len(self._tally.examples)).iter_rows():
                shown = f'"{value[:60]}"' if value and value.strip() else "an empty cell"
                self._tally.examples.append(
                    f'{name} row {row}, column "{fault.column}": {shown} {fault.problem}.'
                )
            self._exclude(
                cells.with_columns(file=pl.lit(name), reason=pl.lit("invalid"), column=pl.lit(fault.column))
            )
        self._tally.excluded["invalid"] += int(invalid.sum())
        for fault in (fault for fault in faults if fault.code_of is not None):
            # A code that was retired before the review's years, or coined after them, needs no meaning.
            matters = rows.select((self._in_years() & self._known(rows)).fill_null(False)).to_series()
            if (unknown := fault.rows & ~invalid & matters).any():
                codes = as_text(fault.cells.filter(unknown)).str.strip_chars().unique(maintain_order=True)
                others = f" Also unlisted: {', '.join(codes[1:20])}." if len(codes) > 1 else ""
                raise InputError(
                    f'{name} row {rows[ROW].filter(unknown)[0]}, column "{fault.column}": "{codes[0]}" is an '
                    f"unknown code. Add it under [input.codes.{fault.code_of}].{others}"
                )
        return rows.filter(~invalid)

    def _in_years(self) -> pl.Expr:
        years = self._settings.review.years
        return pl.col("year").is_between(*years) if years else pl.col("year").is_not_null()

    def _known(self, rows: pl.DataFrame) -> pl.Expr:
        return known_by(self._as_of, rows.columns) if self._as_of else pl.lit(True)

    def _in_scope(self, rows: pl.DataFrame) -> pl.DataFrame:
        if self._settings.review.years:
            inside = rows.filter(self._in_years())
            self._tally.excluded["outside_years"] += rows.height - inside.height
            rows = inside
        if self._as_of is None:
            return rows
        known = rows.select(self._known(rows)).to_series()
        self._tally.later.update(dict(rows["year"].filter(~known).value_counts().iter_rows()))
        if dating_role(rows.columns) == "valuation_date":
            undated = rows["valuation_date"].is_null() & (rows["year"] <= self._as_of.year)
            self._tally.events["undated_amounts"] += int(undated.sum())
        return without_hindsight(rows.filter(known), self._as_of)

    def _numbered(self, rows: pl.DataFrame) -> pl.DataFrame:
        segment_by = dict(zip(self.segment_columns, self._settings.review.segment_by, strict=True))
        rows = rows.with_columns(
            labels.numbered(rows[name], segment_by.get(name)).alias(name)
            for name, labels in self.labels.items()
            if name in rows.columns
        )
        if segment_by:
            segments = rows.select(self.segment_columns).unique()
            check_segments(segments.height, list(segment_by.values()))
            self._segments.update(segments.iter_rows())
            check_segments(len(self._segments), list(segment_by.values()))
        return rows
