"""Which earlier run a new one follows, and whether it would only repeat it."""

from collections.abc import Iterator
from pathlib import Path

from pipelines.engine.request import Request
from pipelines.engine.workspace import Workspace
from pipelines.errors import InputError
from pipelines.settings.operations import OPERATIONAL
from pipelines.store.digests import digest
from pipelines.store.stored_run import StoredRun, open_stored_run


def identity(workspace: Workspace) -> str:
    """Equal for two runs that were made from the same inputs, settings and code."""
    plan = workspace.plan
    settings = plan.request.settings.model_dump(mode="json", exclude=set(OPERATIONAL))
    files = [file.sha256 for file in workspace.claims.inputs]
    beside = plan.side_inputs, plan.benchmark
    return digest(plan.code, settings, plan.request.as_of, workspace.claims.digest, files, beside)


def previous_run(workspace: Workspace) -> StoredRun | None:
    """A rerun follows its parent. Any other follows the newest run as of the same date that is no rerun."""
    request = workspace.plan.request
    if request.parent is not None:
        return open_stored_run(request.parent)
    return next(_reviews_as_of(request), None)


def _reviews_as_of(request: Request) -> Iterator[StoredRun]:
    as_of = request.as_of and request.as_of.isoformat()
    for folder, manifest in request.folder.manifests():
        if manifest["parent"] is None and manifest["as_of"] == as_of:
            yield StoredRun(folder, manifest)


def unchanged_run(workspace: Workspace) -> Path | None:
    """The last run with the same overrides, if it is whole and this one would be the same again."""
    request = workspace.plan.request
    alike = (run for run in _reviews_as_of(request) if tuple(run.manifest["overrides"]) == request.overrides)
    previous = next(alike, None)
    if previous is None or previous.manifest["identity"] != identity(workspace):
        return None
    output, before = request.settings.output, previous.manifest["settings"]["output"]
    if (output.report and not before["report"]) or (output.workbook and not before["workbook"]):
        return None
    return previous.folder if is_whole(previous) else None


def is_whole(run: StoredRun) -> bool:
    """Whether each of its tables is as it was written."""
    try:
        dict(run.tables)
    except InputError:
        return False
    return True
