"""Users' files in, claim-by-year Parquet out."""

import json
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from pipelines.errors import InputError
from pipelines.ingest.bins import YearBins
from pipelines.ingest.files import ReadFailed, find_files, hashed, short_names, unchanged
from pipelines.ingest.formats import opened
from pipelines.ingest.formats.frames import frame_source
from pipelines.ingest.formats.source import Source, Wanted
from pipelines.ingest.roles import wanted_columns
from pipelines.ingest.screening import Screen
from pipelines.ingest.storing import YearWriter
from pipelines.ingest.tally import Tally
from pipelines.ingest.values import configured_limit
from pipelines.ingest.writing import drafting
from pipelines.settings import Settings
from pipelines.store.claims import ClaimsIndex, InputFile, StoredClaims
from pipelines.tables.notices import Notice


def ingest(settings: Settings, store: Path, as_of: date | None = None, frame: Any = None) -> StoredClaims:
    """Clean the review's claims, as they were known at `as_of`, into a folder of `store`.

    `frame`, a polars frame or anything with the Arrow interface, takes the place of `input.paths`. A wrong
    file raises `InputError`, and a read that is worth trying again `ReadFailed`.

    >>> import tempfile
    >>> import polars as pl
    >>> from pipelines.settings import load_settings
    >>> claims = pl.DataFrame({"Year": [2020, 2020, 2021], "Amount": ["$1,200.50", "0", "900"]})
    >>> with tempfile.TemporaryDirectory() as store:
    ...     ingest(load_settings({"review": {"name": "products"}}), Path(store), frame=claims).rows
    {'read': 3, 'used': 2, 'excluded': {'not_positive': 1}}
    """
    _check_limits(settings)
    tally, inputs, readings, notices = Tally(), list[InputFile](), list[dict[str, Any]](), list[Notice]()
    with drafting(Path(store)) as draft:
        screen, bins = Screen(settings, as_of, tally, draft.exclude), YearBins(draft.scratch)

        def take(source: Source) -> None:
            for rows in screen.rows(source, len(readings)):
                bins.add(rows)
            readings.append({"file": source.name, "rows": source.height, **source.reading})
            notices.extend(source.notices)

        if frame is not None:
            take(frame_source(frame, wanted_columns(settings, screen.condition)))
        else:
            inputs = _read_files(settings, wanted_columns(settings, screen.condition), draft.scratch, take)
        tally.check_invalid(settings.input.max_invalid)
        notices += _compare_sources(readings, inputs, settings)
        notices += [notice for labels in screen.labels.values() for notice in labels.notices()]
        writer = YearWriter(settings, screen, readings, draft, tally)
        writer.write(bins)
        tally.check_used(readings[0]["file"] + (f" and {len(readings) - 1} more" if readings[1:] else ""))
        index = ClaimsIndex(
            columns=writer.columns,
            segments=writer.segments,
            files=dict(sorted(draft.files.items())),
            rows=tally.rows(),
            inputs=tuple(inputs),
            readings=tuple(readings),
            notices=(*dict.fromkeys(notices), *tally.notices(settings)),
        )
        return draft.publish(index)


def fingerprint(settings: Settings) -> tuple[InputFile, ...]:
    """The claims files and their SHA-256, as `ingest` would record them, without parsing any."""
    return tuple(hashed(file) for file in _claims_files(settings))


def governing_settings(settings: Settings) -> dict[str, Any]:
    """All the settings that the stored claims depend on, fit for JSON."""
    keys: dict[str, Any] = {
        "review": {"years", "window", "segment_by"},
        "input": True,
        "diagnosis": {"hold_constant"},
    }
    governing: dict[str, Any] = json.loads(settings.model_dump_json(include=keys))
    return governing


def _claims_files(settings: Settings) -> list[Path]:
    if not settings.input.paths:
        raise InputError('input.paths is missing; add it under [input], as in paths = ["claims.csv"].')
    return find_files(settings.input.paths, "input.paths")


def _read_files(
    settings: Settings, wanted: Wanted, scratch: Path, take: Callable[[Source], None]
) -> list[InputFile]:
    files, inputs = _claims_files(settings), []
    with unchanged(files):
        for path, name in zip(files, short_names(files), strict=True):
            with opened(path, name, wanted, settings.input, "input", scratch) as (file, sources):
                inputs.append(file)
                for source in sources:
                    take(source)
        if _claims_files(settings) != files:
            raise ReadFailed(
                "A file joined or left input.paths while they were read. Run again once all are there."
            )
    return inputs


def _check_limits(settings: Settings) -> None:
    for role in ("limit", "occurrence_limit"):
        for code, value in (getattr(settings.input.codes, role) or {}).items():
            configured_limit(value, f"input.codes.{role}.{code}")
        default = getattr(settings.input.defaults, role)
        if default is not None and configured_limit(default, f"input.defaults.{role}")[0] <= 0:
            raise InputError(f"input.defaults.{role} must be above 0; write inf for no limit.")


def _compare_sources(
    readings: list[dict[str, Any]], inputs: list[InputFile], settings: Settings
) -> list[Notice]:
    """Refuse files that would be read on different terms, and point out copies."""
    found = []
    for role in dict.fromkeys(role for reading in readings for role in reading["columns"]):
        has = next(reading["file"] for reading in readings if role in reading["columns"])
        lacks = next((reading["file"] for reading in readings if role not in reading["columns"]), None)
        if lacks is None or getattr(settings.input.defaults, role, None) is not None:
            continue
        message = f"{lacks} has no column for {role}, though {has} has."
        if role in ("limit", "deductible"):
            raise InputError(
                f"{message} Add the column, or set input.defaults.{role} for the rows without it."
            )
        found.append(Notice("column_missing", message))
    first: dict[tuple[str, ...], str] = {}
    for file in inputs:
        folders = (part for part in Path(file.path).parent.parts if "=" in part)
        if (twin := first.setdefault((file.sha256, *folders), file.path)) != file.path:
            message = (
                f"{file.path} is a copy of {twin}, and both were read. Remove one if its claims count twice."
            )
            found.append(Notice("identical_files", message))
    return found
