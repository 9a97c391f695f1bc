"""The last part of a run: its tables, report, workbook and manifest are staged, then made visible at once."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import polars as pl

from pipelines.comparison.changes import changes
from pipelines.comparison.movement import movement, no_movement
from pipelines.engine.cores import cores
from pipelines.engine.executor import CallCount, final_output
from pipelines.engine.lineage import identity, is_whole, previous_run
from pipelines.engine.repricing import EarlierTerms
from pipelines.engine.workspace import Workspace
from pipelines.settings.operations import OutputSettings
from pipelines.store.digests import versions
from pipelines.store.manifest import FORMAT_VERSION, Manifest, write_manifest
from pipelines.store.run_tables import write_table
from pipelines.store.stored_run import StoredRun
from pipelines.tables import TABLES
from pipelines.tables.history import CHANGES, MOVEMENT
from pipelines.tables.notices import EXCLUDED, NOTICES, notices
from trendcore.results import SEGMENT


@dataclass(frozen=True)
class StepRecord:
    """An entry of the manifest's `steps`."""

    name: str
    seconds: float
    cached: bool
    calls: int
    cached_calls: int

    @classmethod
    def of(cls, name: str, started: float, count: CallCount) -> Self:
        return cls(name, round(time.perf_counter() - started, 4), count.cached == count.calls, *count)

    def __str__(self) -> str:
        part = f"  {self.cached_calls} of {self.calls} cached" if self.cached_calls else ""
        return f"{self.name:<18}{self.seconds:6.1f} s{'  cached' if self.cached else part}"


def write_run(folder: Path, records: list[StepRecord]) -> Path:
    """Write the run whose steps have finished in this workspace, and give its folder."""
    started = time.perf_counter()
    workspace = Workspace.at(folder)
    staged = folder / workspace.run_id
    manifest = _manifest(workspace, records)
    frames = _tables(workspace)
    with ThreadPoolExecutor(cores()) as threads:
        entries = threads.map(lambda name: write_table(staged, TABLES[name], frames[name]), frames)
        manifest["tables"].update(zip(frames, entries, strict=True))
    run = StoredRun(staged, manifest)
    run.tables.hold(frames)
    manifest["previous"], comparisons = _since_previous(workspace, run)
    for name, frame in comparisons.items():
        manifest["tables"][name] = write_table(staged, TABLES[name], frame)
    _write_documents(run, workspace.plan.request.settings.output, workspace.plan.request.folder.history)
    manifest["steps"].append(asdict(StepRecord.of("write", started, CallCount(1, 0))))
    write_manifest(staged, manifest)
    return workspace.plan.request.folder.publish(staged)


def _manifest(workspace: Workspace, records: list[StepRecord]) -> Manifest:
    plan, claims = workspace.plan, workspace.claims
    request = json.loads(plan.request.model_dump_json())  # Only this way is an infinite limit spelt out.
    return {
        "format_version": FORMAT_VERSION,
        "run_id": workspace.run_id,
        "name": plan.request.settings.review.name,
        "created": datetime.now(UTC).isoformat(timespec="microseconds"),
        "as_of": request["as_of"],
        "valued_at": claims.valued_at and claims.valued_at.isoformat(),
        "year_basis": claims.year_basis,
        "parent": plan.parent,
        "previous": None,
        "overrides": request["overrides"],
        "settings": request["settings"],
        "inputs": [
            {"path": str(f.path), "sha256": f.sha256} for f in (*claims.inputs, *plan.side_inputs.inputs)
        ],
        "readings": claims.readings,
        "side_inputs": plan.side_inputs.model_dump(mode="json"),
        "benchmark": plan.benchmark and plan.benchmark.model_dump(mode="json"),
        "claims": claims.digest,
        "code": plan.code,
        "versions": versions(),
        "identity": identity(workspace),
        "rows": claims.rows,
        "segments": list(claims.segments),
        "steps": [asdict(record) for record in records],
        "tables": {},
    }


def _tables(workspace: Workspace) -> dict[str, pl.DataFrame]:
    plan, claims = workspace.plan, workspace.claims
    about_input = notices([*claims.notices, *plan.side_inputs.notices, *plan.notices])
    parts = {NOTICES.name: [("all", about_input)]}
    for number, segment in (*enumerate(claims.segments), (None, "all")):
        tables, found = final_output(workspace, number)
        for name, frame in (tables | {NOTICES.name: notices(found)}).items():
            parts.setdefault(name, []).append((segment, frame))
    tables = {name: _with_segments(parts[name]) for name in TABLES if name in parts}
    return tables | {EXCLUDED.name: claims.excluded()}


def _with_segments(parts: list[tuple[str, pl.DataFrame]]) -> pl.DataFrame:
    names = [segment for segment, frame in parts for _ in range(frame.height)]
    frame = pl.concat([frame for _, frame in parts], rechunk=True)
    return frame.insert_column(0, pl.Series(SEGMENT.name, names, SEGMENT.dtype))


def _write_documents(run: StoredRun, output: OutputSettings, history: Path) -> None:
    if not (output.report or output.workbook):
        return

    from pipelines import report  # Slow to load, and a run of tables alone doesn't need it.

    report.write_documents(run, history, report=output.report, workbook=output.workbook)


def _since_previous(workspace: Workspace, run: StoredRun) -> tuple[str | None, dict[str, pl.DataFrame]]:
    """The id of the run that this one follows, and the tables that compare the two."""
    previous = previous_run(workspace)
    if previous is None or not is_whole(previous):
        return None, {CHANGES.name: changes(None, run), MOVEMENT.name: no_movement()}
    if workspace.plan.parent and previous.manifest["identity"] == run.manifest["identity"]:
        # A plain rerun stands where its parent stood, so that these tables are reproduced too.
        return previous.manifest["previous"], {
            table.name: previous[table.name] for table in (CHANGES, MOVEMENT)
        }
    moved = movement(previous, run, EarlierTerms(workspace, previous).factors)
    return previous.manifest["run_id"], {CHANGES.name: changes(previous, run), MOVEMENT.name: moved}
