"""What differs between two runs: settings, inputs, verdicts and the figures that moved most."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import polars as pl

from pipelines.comparison.figures import Row, moved_figures
from pipelines.display.cells import shown_verdict
from pipelines.errors import InputError
from pipelines.settings import load_settings
from pipelines.settings.operations import OPERATIONAL
from pipelines.store.stored_run import StoredRun
from pipelines.tables.history import CHANGES

_SHORT_DIGEST = 12


def changes(before: StoredRun | None, after: StoredRun) -> pl.DataFrame:
    """The table `changes`, with its column `segment`."""
    rows = [] if before is None else [*_of_review(before, after), *_of_segments(before, after)]
    return pl.DataFrame(rows, schema={column.name: column.dtype for column in CHANGES.written_columns})


def changed_settings(before: StoredRun, after: StoredRun) -> list[str]:
    """The dotted keys whose values differ, apart from those that only say how a run is made."""
    old, new = _settings(before), _settings(after)
    return [key for key in new | old if old.get(key) != new.get(key)]


def _of_review(before: StoredRun, after: StoredRun) -> Iterator[Row]:
    for kind, read in (("setting", _settings), ("input", input_digests), ("rows", _rows), ("code", _code)):
        old, new = read(before), read(after)
        for item in new | old:
            if old.get(item) != new.get(item):
                yield _row("all", kind, item, old.get(item), new.get(item))


def _of_segments(before: StoredRun, after: StoredRun) -> Iterator[Row]:
    old_segments, new_segments = set(before.segments), set(after.segments)
    for segment in sorted(old_segments ^ new_segments):
        was, now = ("reviewed", None) if segment in old_segments else (None, "reviewed")
        yield _row(segment, "segment", "Segment", was, now)
    old, new = _verdicts(before), _verdicts(after)
    for segment, verdict in new.items():
        if old.get(segment, verdict) != verdict:
            yield _row(segment, "verdict", "Verdict", old[segment], verdict)
    yield from moved_figures(before, after)


def _row(segment: str, kind: str, item: str, before: str | None, after: str | None) -> Row:
    return {"segment": segment, "kind": kind, "item": item, "before": before, "after": after, "change": None}


def _settings(run: StoredRun) -> dict[str, str]:
    settings = run.manifest["settings"]
    # With today's defaults filled in, so that a key that was added since a run doesn't show as a change.
    with suppress(InputError):
        settings = json.loads(load_settings(settings).model_dump_json())
    sections = {name: keys for name, keys in settings.items() if name not in OPERATIONAL}
    return dict(_dotted({"as_of": run.manifest["as_of"], **sections}))


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        elif value is not None:
            yield (
                prefix + key,
                value if isinstance(value, str) else json.dumps(_whole(value), ensure_ascii=False),
            )


def _whole(value: Any) -> Any:
    """`5000`, as the user wrote it, and not `5000.0`."""
    if isinstance(value, list):
        return [_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def input_digests(run: StoredRun) -> dict[str, str]:
    """Each input's digest, by name where that is enough, so that files which only moved haven't changed."""
    files = {file["path"]: file["sha256"][:_SHORT_DIGEST] for file in run.manifest["inputs"]}
    by_name = {PurePath(path).name: sha256 for path, sha256 in files.items()}
    inputs = by_name if len(by_name) == len(files) else files
    benchmark_run = (run.manifest.get("benchmark") or {}).get("run_id")
    return inputs | ({"Benchmark run": benchmark_run} if benchmark_run else {})


def _rows(run: StoredRun) -> dict[str, str]:
    rows = run.manifest["rows"]
    counts = {"Rows read": rows["read"], "Rows used": rows["used"]}
    counts |= {f"Rows excluded: {reason}": count for reason, count in rows["excluded"].items() if count}
    return {item: f"{count:,}" for item, count in counts.items()}


def _code(run: StoredRun) -> dict[str, str]:
    return {**run.manifest["versions"], "source digest": run.manifest["code"][:_SHORT_DIGEST]}


def _verdicts(run: StoredRun) -> dict[str, str]:
    rows = run["verdicts"].select("segment", "verdict", "cause").rows() if "verdicts" in run else []
    return {segment: shown_verdict(verdict, cause) for segment, verdict, cause in rows}
