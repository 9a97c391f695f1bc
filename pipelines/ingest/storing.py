"""The second half of an ingest, for one year: its screened rows become a file for each segment."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.bins import SEGMENT, SOURCE
from pipelines.ingest.cells.text import as_text
from pipelines.ingest.checking.absurd import LargeRow
from pipelines.ingest.claims import YearTerms, year_of_claims
from pipelines.ingest.formats.source import ROW
from pipelines.ingest.labels import BLANK
from pipelines.ingest.merging import FileRows
from pipelines.ingest.roles import DATES
from pipelines.ingest.row_counts import RowCounts
from pipelines.ingest.writing import DraftFiles
from pipelines.store.claims import StoredYear
from trendcore.claims.ordering import in_order
from trendcore.claims.rules import DATE_OF_YEAR, is_revalued

#: The numbers of a segment's labels.
SegmentKey = tuple[int | None, ...]


@dataclass(frozen=True)
class YearJob:
    """All that storing one year needs, so that any process can do it."""

    terms: YearTerms
    rows: list[FileRows]
    #: Every column that any file had.
    schema: dict[str, pl.DataType]
    #: For each column of labels, the label of each number.
    labels: dict[str, list[str]]
    #: For each source, the heading of each role.
    headings: list[dict[str, str]]
    folder: Path
    #: Whether the year is taken for a slip, so that its rows are only listed as excluded.
    stray: bool = False


@dataclass
class WrittenYear:
    """What storing a year made, and what it found."""

    year: int
    written: DraftFiles
    counts: RowCounts
    columns: tuple[str, ...] = ()
    segments: dict[SegmentKey, StoredYear] = field(default_factory=dict)
    largest: list[LargeRow] = field(default_factory=list)
    #: The first row in a stray year, or with a date after the cut, as a message names it.
    first_misdated: str | None = None


def store_year(job: YearJob) -> WrittenYear:
    """Write a year's claims, their valuations and its excluded rows into the draft."""
    year, files = job.terms.year, DraftFiles(job.folder)
    if job.stray:
        return _set_aside(job, files)
    rows = _rows(job)
    late, first_late = _after_the_cut(rows, job)
    found = year_of_claims(rows, job.terms)
    del rows
    found.counts.events["dates_after_cut"] = late
    _exclude(found.excluded, job, files)
    result = WrittenYear(year, files, found.counts, largest=found.largest, first_misdated=first_late)
    valuations = {} if found.valuations is None else dict(_by_segment(found.valuations, job.labels))
    for number, (segment, claims) in enumerate(_by_segment(found.claims, job.labels)):
        result.columns = tuple(claims.columns)
        stored = StoredYear(claims=f"year={year}/segment-{number}.parquet")
        files.write(stored.claims, claims)
        if (history := valuations.get(segment, claims)).height > claims.height:
            name = f"valuations/{year}-segment-{number}.parquet"
            stored = StoredYear(claims=stored.claims, valuations=name, revalued=is_revalued(history))
            files.write(name, history)
        result.segments[segment] = stored
    return result


def segment_name(key: SegmentKey, labels: dict[str, list[str]]) -> str:
    names = (BLANK if number is None else labels[f"{SEGMENT}{at}"][number] for at, number in enumerate(key))
    return " / ".join(names) if key else "all"


def check_names(keys: set[SegmentKey], labels: dict[str, list[str]]) -> None:
    names = sorted(segment_name(key, labels) for key in keys)
    for name in (one for one, other in pairwise(names) if one == other):
        raise InputError(
            f'review.segment_by gives two segments the name "{name}". Remove " / " from its values.'
        )


def _rows(job: YearJob) -> pl.DataFrame:
    frames = [pl.DataFrame(schema=job.schema), *(frame for file in job.rows for frame in file.take())]
    return pl.concat(frames, how="diagonal").rechunk()


def _set_aside(job: YearJob, files: DraftFiles) -> WrittenYear:
    rows = _rows(job).select(SOURCE, ROW, reason=pl.lit("stray_year"), value=float(job.terms.year))
    _exclude(rows, job, files)
    counts = RowCounts()
    counts.excluded["stray_year"] = rows.height
    first = f"{job.terms.files[rows[SOURCE][0]]} row {rows[ROW][0]}"
    return WrittenYear(job.terms.year, files, counts, first_misdated=first)


def _after_the_cut(rows: pl.DataFrame, job: YearJob) -> tuple[int, str | None]:
    """The rows that have a date after the file was cut, and the first of them."""
    cut, ages = job.terms.valued_at, job.terms.settings.valuations
    dated = [role for role in DATES if role in rows.columns and not (ages and role == "valuation_date")]
    if cut is None or not dated:
        return 0, None
    late = rows.select(SOURCE, ROW, day=pl.max_horizontal(dated)).filter(pl.col("day") > cut)
    for source, row, day in late.head(1).iter_rows():
        return late.height, f"{job.terms.files[source]} row {row} has {day}"
    return 0, None


def _by_segment(
    claims: pl.DataFrame, labels: dict[str, list[str]]
) -> Iterator[tuple[SegmentKey, pl.DataFrame]]:
    """Each segment's claims in order, by the segment's name."""
    if claims.is_empty():
        return
    segments = [name for name in labels if name.startswith(SEGMENT)]
    claims = claims.with_columns(
        pl.Series(name, names, pl.String).gather(claims[name])
        for name, names in labels.items()
        if name in claims.columns and name not in segments
    )
    claims = in_order(claims, ignoring=segments)
    if not segments:
        yield (), claims
        return
    parts = claims.partition_by(segments, as_dict=True, include_key=False)
    yield from sorted(parts.items(), key=lambda pair: segment_name(pair[0], labels))


def _exclude(rows: pl.DataFrame, job: YearJob, files: DraftFiles) -> None:
    if rows.is_empty():
        return

    def heading(*roles: str) -> pl.Expr:
        names = [next((given[role] for role in roles if role in given), None) for given in job.headings]
        return pl.lit(pl.Series(names, dtype=pl.String).gather(rows[SOURCE]))

    reason = pl.col("reason")
    column = (
        pl.when(reason == "no_limit")
        .then(heading("limit"))
        .when(reason == "no_claims")
        .then(heading("count"))
        .when(reason == "stray_year")
        .then(heading("year", DATE_OF_YEAR.get(job.terms.year_basis, "year")))
        .otherwise(heading("amount", "size_to"))
    )
    table = rows.with_columns(
        file=pl.Series(job.terms.files, dtype=pl.String).gather(rows[SOURCE]),
        column=column,
        value=as_text(rows["value"] + 0.0),
    )
    files.exclude(table.sort(SOURCE, ROW), str(job.terms.year))
