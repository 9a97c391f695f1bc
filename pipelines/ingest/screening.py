"""The first half of an ingest, for one file: the reasons that need only the row itself."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.as_of import dating_role, known_by, without_hindsight
from pipelines.ingest.bins import SEGMENT, SOURCE, YearBins
from pipelines.ingest.cells.text import as_text
from pipelines.ingest.formats import opened
from pipelines.ingest.formats.source import ROW, Source, place
from pipelines.ingest.labels import Labels, check_segments
from pipelines.ingest.roles import (
    DATES,
    NUMBERS,
    Roles,
    apply_aliases,
    find_roles,
    overlooked,
    wanted_columns,
)
from pipelines.ingest.row_counts import EXAMPLES, RowCounts
from pipelines.ingest.shapes import wide
from pipelines.ingest.spelling import Spelling
from pipelines.ingest.values import Fault, RoleReader
from pipelines.ingest.where import Condition, Filter
from pipelines.ingest.writing import Draft, DraftFiles
from pipelines.settings import Settings
from pipelines.store.claims import InputFile
from pipelines.tables.notices import Notice
from trendcore.book import HELD, YearBasis
from trendcore.claims.slips import dates_shown


@dataclass(frozen=True)
class FileJob:
    """All that screening one file needs, so that any process can do it."""

    settings: Settings
    as_of: date | None
    draft: Draft
    #: The file's place among the files.
    number: int
    #: The bytes of rows that may stay in memory.
    memory: int


@dataclass
class ScreenedFile:
    """A file's rows that may be claims, and what was learnt from the rest. Its numbers are its own."""

    bins: YearBins
    written: DraftFiles
    counts: RowCounts = field(default_factory=RowCounts)
    input: InputFile | None = None
    #: What was decided about each of its sources, in the order of SOURCE.
    readings: list[dict[str, Any]] = field(default_factory=list)
    year_bases: list[YearBasis] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    #: The labels behind each numbered column, and the combinations of numbers that make segments.
    labels: dict[str, Labels] = field(default_factory=dict)
    segments: set[tuple[int | None, ...]] = field(default_factory=set)
    #: How many cells show each date, in the known rows of all years.
    dates: Counter[date] = field(default_factory=Counter)


def segment_columns(settings: Settings) -> list[str]:
    return [f"{SEGMENT}{at}" for at in range(len(settings.review.segment_by))]


def screen_file(job: FileJob, path: Path, name: str) -> ScreenedFile:
    """Screen each table in a file."""
    screen = Screen(job)
    with opened(path, name, screen.wanted, job.settings.input, "input", job.draft.scratch) as (file, sources):
        for source in sources:
            screen.take(source)
    screen.found.input = file
    return screen.found


class Screen:
    """Gathers the rows that may be claims, source after source, and counts the others."""

    def __init__(self, job: FileJob) -> None:
        self._settings, self._as_of, self._number = job.settings, job.as_of, job.number
        self._condition = Condition(job.settings.input.where) if job.settings.input.where else None
        self.wanted = wanted_columns(job.settings, self._condition)
        bins = YearBins(job.draft.scratch / str(job.number), job.memory)
        self.found = ScreenedFile(bins, DraftFiles(job.draft.folder))
        self._counts = self.found.counts

    def take(self, source: Source) -> None:
        """Add a source's rows to `found`."""
        found = self.found
        for rows in self.rows(source, len(found.readings)):
            found.bins.add(rows)
        found.readings.append({"file": source.name, "rows": source.height, **source.reading})
        found.notices += source.notices

    def rows(self, source: Source, number: int) -> Iterator[pl.DataFrame]:
        """Batches with a column for each role, and with labels as numbers."""
        given = self._settings.input
        apply_aliases(source, given)
        roles = find_roles(source, self._settings)
        self.found.year_bases.append(roles.year_basis)
        source.reading["columns"] = roles.headings(source.header, given)
        source.notices += overlooked(source, roles, given)
        numbers = [role for role in (*NUMBERS, *roles.ages) if not getattr(given.codes, role, None)]
        spelling = Spelling(source, given, "input", roles.of(*numbers), roles.of(*DATES))
        where = self._condition and Filter(self._condition, source, spelling)
        reader = RoleReader(source, roles, spelling, given, self._as_of)
        for batch in source.batches([*roles.positions, *(where.columns.values() if where else ())]):
            self._counts.read += batch.height
            faults: list[Fault] = []
            if where:
                batch, faults = self._filtered(batch, where, source)
            rows, unread = reader.read(batch)
            rows = rows.with_columns(self._label_cells(batch, roles))
            if roles.ages:
                rows = rows.with_columns(valuation_date=wide.first_valuation_date(rows, given.valued_at))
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
        self._counts.excluded["filtered"] += int((~keep).sum())
        self._counts.events["where_undecided"] += int((verdict.is_null() & ~keep).sum())
        batch = batch.filter(keep)
        problem = "can't be compared as input.where asks"
        return batch, [
            Fault(rows.filter(keep), source.header[at], batch[place(at)], problem)
            for at, rows in unreadable.items()
        ]

    def _label_cells(self, batch: pl.DataFrame, roles: Roles) -> list[pl.Series]:
        columns = dict(zip(segment_columns(self._settings), roles.segments, strict=True))
        columns |= {
            HELD + name: at
            for name, at in zip(self._settings.diagnosis.hold_constant, roles.held, strict=True)
        }
        if "size_class" in roles.by_role:
            columns["size_class"] = roles.of("size_class")[0]
        for name in columns:
            self.found.labels.setdefault(name, Labels())
        return [batch[place(at)].alias(name) for name, at in columns.items()]

    def _valid(self, rows: pl.DataFrame, faults: list[Fault], name: str) -> pl.DataFrame:
        if not faults:
            return rows
        invalid, written = pl.repeat(False, rows.height, eager=True), self.found.written
        for fault in (fault for fault in faults if fault.code_of is None):
            fresh = fault.rows & ~invalid
            invalid = invalid | fresh
            cells = pl.DataFrame({ROW: rows[ROW].filter(fresh), "value": as_text(fault.cells.filter(fresh))})
            for row, value in cells.head(EXAMPLES - len(self._counts.examples)).iter_rows():
                shown = f'"{value[:60]}"' if value and value.strip() else "an empty cell"
                self._counts.examples.append(
                    f'{name} row {row}, column "{fault.column}": {shown} {fault.problem}.'
                )
            written.exclude(
                cells.with_columns(file=pl.lit(name), reason=pl.lit("invalid"), column=pl.lit(fault.column)),
                f"invalid-{self._number}-{len(written.files)}",
            )
        self._counts.excluded["invalid"] += int(invalid.sum())
        for fault in (fault for fault in faults if fault.code_of is not None):
            # A code that was retired before the review's years, or coined after them, needs no meaning.
            reviewed = self._in_years() & ~self._in_excluded_years() & self._known(rows)
            if (unknown := fault.rows & ~invalid & rows.select(reviewed.fill_null(False)).to_series()).any():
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

    def _in_excluded_years(self) -> pl.Expr:
        return pl.col("year").is_in(list(self._settings.review.exclude_years))

    def _known(self, rows: pl.DataFrame) -> pl.Expr:
        return known_by(self._as_of, rows.columns, self.found.year_bases[-1]) if self._as_of else pl.lit(True)

    def _in_scope(self, rows: pl.DataFrame) -> pl.DataFrame:
        counts, review = self._counts, self._settings.review
        self._note_dates(rows)
        if unsettled := rows["year"].null_count():
            counts.excluded["not_settled"] += unsettled
            rows = rows.drop_nulls("year")
        if review.years:
            inside = rows.filter(self._in_years())
            counts.excluded["outside_years"] += rows.height - inside.height
            rows = inside
        if review.exclude_years:
            left_out = rows.select(self._in_excluded_years()).to_series()
            counts.left_out.update(dict(rows["year"].filter(left_out).value_counts().iter_rows()))
            counts.excluded["excluded_year"] += int(left_out.sum())
            rows = rows.filter(~left_out)
        if self._as_of is None:
            return rows
        known = rows.select(self._known(rows)).to_series()
        counts.later.update(dict(rows["year"].filter(~known).value_counts().iter_rows()))
        if dating_role(rows.columns) == "valuation_date":
            undated = rows["valuation_date"].is_null() & (rows["year"] <= self._as_of.year)
            counts.events["undated_amounts"] += int(undated.sum())
        return without_hindsight(rows.filter(known), self._as_of)

    def _note_dates(self, rows: pl.DataFrame) -> None:
        """Rows outside the review's years show when the file was cut, too."""
        if self._as_of is not None:
            rows = rows.filter(self._known(rows))
        shown: Counter[date] = Counter()
        if self._settings.input.valuations:
            shown, rows = wide.dates_shown(rows, self._settings.input.valued_at), rows.drop("valuation_date")
        shown.update(dates_shown(rows))
        self.found.dates.update(
            {day: count for day, count in shown.items() if day <= (self._as_of or date.max)}
        )

    def _numbered(self, rows: pl.DataFrame) -> pl.DataFrame:
        segment_by = dict(zip(segment_columns(self._settings), self._settings.review.segment_by, strict=True))
        rows = rows.with_columns(
            labels.numbered(rows[name], segment_by.get(name)).alias(name)
            for name, labels in self.found.labels.items()
            if name in rows.columns
        )
        if segment_by:
            segments = rows.select(list(segment_by)).unique()
            check_segments(segments.height, list(segment_by.values()))
            self.found.segments.update(segments.iter_rows())
            check_segments(len(self.found.segments), list(segment_by.values()))
        return rows
