"""Users' files in, claim-by-year Parquet out."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

from pipelines.errors import InputError
from pipelines.ingest import bins
from pipelines.ingest.files import ReadFailed, find_files, hashed, short_names, unchanged
from pipelines.ingest.formats.frames import frame_source
from pipelines.ingest.merging import MergedFiles
from pipelines.ingest.row_notices import row_notices, year_basis_notices
from pipelines.ingest.screening import FileJob, Screen, screen_file
from pipelines.ingest.storing import WrittenYear, YearJob, store_year
from pipelines.ingest.values import configured_limit
from pipelines.ingest.writing import drafting
from pipelines.ingest.years import ReviewedYears
from pipelines.settings import Settings
from pipelines.store.claims import ClaimsIndex, InputFile, StoredClaims

Result = TypeVar("Result")

#: Two years are worked on at once if neither has more rows than this.
_SHARED_ROWS = 3_000_000


class Spread(Protocol):
    """Makes calls in other processes."""

    def sees(self, files: Sequence[Path]) -> bool:
        """Whether those processes can read the files."""

    def results(self, name: str, calls: Sequence[Callable[[], Result]]) -> list[Result]:
        """The result of each call, in their order."""


def ingest(
    settings: Settings,
    store: Path,
    as_of: date | None = None,
    frame: Any = None,
    spread: Spread | None = None,
) -> StoredClaims:
    """Clean the review's claims, as they were known at `as_of`, into a folder of `store`.

    `frame`, a polars frame or anything with the Arrow interface, takes the place of `input.paths`. A wrong
    file raises `InputError`, and a read that is worth trying again `ReadFailed`. `spread` does the work on
    each file, and then on each year, in other processes that see the files and the store.

    >>> import tempfile
    >>> import polars as pl
    >>> from pipelines.settings import load_settings
    >>> claims = pl.DataFrame({"Year": [2020, 2020, 2021], "Amount": ["$1,200.50", "0", "900"]})
    >>> with tempfile.TemporaryDirectory() as store:
    ...     ingest(load_settings({"review": {"name": "products"}}), Path(store), frame=claims).rows
    {'read': 3, 'used': 2, 'excluded': {'not_positive': 1}}
    """
    _check_limits(settings)
    if as_of and as_of >= (settings.input.valued_at or date.max):
        as_of = None  # All that the file holds was known by then, its open claims included.
    with drafting(Path(store)) as draft:
        files = MergedFiles(settings)
        job = FileJob(settings, as_of, draft, number=0, memory=0 if spread else bins.IN_MEMORY_BYTES)
        if frame is None:
            _screen_files(job, files, spread)
        else:
            screen = Screen(job)
            screen.take(frame_source(frame, screen.wanted))
            files.add(screen.found)
        counts, readings = files.counts, files.readings
        counts.check_invalid(settings.input.max_invalid)
        notices = files.notices()
        years = ReviewedYears(settings, as_of, files, draft.folder)
        years.store(partial(_store_years, spread=spread, most_rows=max(files.heights.values(), default=0)))
        counts.check_used(readings[0]["file"] + (f" and {len(readings) - 1} more" if readings[1:] else ""))
        notices += [*year_basis_notices(years.year_basis), *years.notices(), *row_notices(counts, settings)]
        index = ClaimsIndex(
            columns=years.columns,
            segments=years.segments(),
            files=dict(sorted(files.written.items())),
            rows=counts.rows(),
            inputs=tuple(files.inputs),
            readings=tuple(readings),
            notices=tuple(dict.fromkeys(notices)),
            valued_at=years.valued_at,
            thresholds=years.thresholds(),
            year_basis=years.year_basis,
        )
        return draft.publish(index)


def fingerprint(settings: Settings) -> tuple[InputFile, ...]:
    """The claims files and their SHA-256, as `ingest` would record them, without parsing any."""
    return tuple(hashed(file) for file in _claims_files(settings))


def governing_settings(settings: Settings) -> dict[str, Any]:
    """All the settings that the stored claims depend on, fit for JSON."""
    keys: dict[str, Any] = {
        "review": {"years", "window", "exclude_years", "segment_by"},
        "input": True,
        "diagnosis": {"hold_constant"},
    }
    governing: dict[str, Any] = json.loads(settings.model_dump_json(include=keys))
    return governing


def _claims_files(settings: Settings) -> list[Path]:
    if not settings.input.paths:
        raise InputError('input.paths is missing; add it under [input], as in paths = ["claims.csv"].')
    return find_files(settings.input.paths, "input.paths")


def _screen_files(job: FileJob, merged: MergedFiles, spread: Spread | None) -> None:
    paths = _claims_files(job.settings)
    named = list(enumerate(zip(paths, short_names(paths), strict=True)))
    with unchanged(paths):
        if spread and spread.sees(paths):
            calls = [partial(screen_file, replace(job, number=number), *file) for number, file in named]
            for screened in spread.results("read file", calls):
                merged.add(screened)
        else:
            for number, file in named:
                merged.add(screen_file(replace(job, number=number, memory=job.memory - merged.bytes), *file))
        if _claims_files(job.settings) != paths:
            raise ReadFailed(
                "A file joined or left input.paths while they were read. Run again once all are there."
            )


def _store_years(jobs: Sequence[YearJob], spread: Spread | None, most_rows: int) -> Iterable[WrittenYear]:
    if spread:
        return spread.results("store year", [partial(store_year, job) for job in jobs])
    return _on_threads(jobs, 2 if most_rows <= _SHARED_ROWS else 1)


def _on_threads(jobs: Sequence[YearJob], threads: int) -> Iterator[WrittenYear]:
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(store_year, jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def _check_limits(settings: Settings) -> None:
    for role in ("limit", "occurrence_limit"):
        for code, value in (getattr(settings.input.codes, role) or {}).items():
            configured_limit(value, f"input.codes.{role}.{code}")
        default = getattr(settings.input.defaults, role)
        if default is not None and configured_limit(default, f"input.defaults.{role}")[0] <= 0:
            raise InputError(f"input.defaults.{role} must be above 0; write inf for no limit.")
