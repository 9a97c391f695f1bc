"""What a rerun takes from its parent, and when it has to go back to the source files."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pipelines.engine.request import Request
from pipelines.errors import InputError
from pipelines.ingest import InputFile, SideInputs, governing_settings, read_side_inputs
from pipelines.settings import Settings, load_settings
from pipelines.store.atomic import rename
from pipelines.store.claims import DamagedClaims, StoredClaims
from pipelines.store.review_folder import ReviewFolder
from pipelines.store.stored_run import StoredRun

_ANEW = "To review the files as they are now, use `trendcore run`."


def inherited_claims(parent: StoredRun, request: Request, scratch: Path) -> StoredClaims | None:
    """The parent's stored claims, put beside the new run; None if they are gone, or don't suit it."""
    before, name = _settings(parent), parent.manifest["claims"]
    if governing_settings(before) != governing_settings(request.settings):
        return None
    target = request.folder.claims / name
    for review in (request.folder, ReviewFolder(parent.folder.parent), ReviewFolder.of(before)):
        with suppress(DamagedClaims):
            claims = StoredClaims.open(review.claims / name)
            claims.verify()
            if claims.folder != target:
                _copy(claims.folder, target, scratch)
            return StoredClaims.open(target)
    return None


def inherited_side_inputs(parent: StoredRun, request: Request) -> SideInputs:
    """The exposure and indexes in the parent's manifest, unless a what-if changes how they are read."""
    if _side_settings(_settings(parent)) == _side_settings(request.settings):
        return SideInputs.model_validate(parent.manifest["side_inputs"])
    with _needing("This what-if has to read the exposure and index files again."):
        side_inputs = read_side_inputs(request.settings, request.as_of)
        _require_unchanged(parent, side_inputs.inputs)
    return side_inputs


@contextmanager
def same_sources(parent: StoredRun, request: Request) -> Iterator[Callable[[Sequence[InputFile]], None]]:
    """For reading the claims again: gives a check that the files read are the parent's, or newly named."""
    before, now = _settings(parent), request.settings
    if governing_settings(before) == governing_settings(now):
        why = "The run's stored claims are missing or damaged, so it needs its files again."
    else:
        why = "This what-if changes which claims are read, or how, so it needs the run's files again."

    def check(files: Sequence[InputFile]) -> None:
        if before.input.paths == now.input.paths:
            side = {file["path"] for file in parent.manifest["side_inputs"]["inputs"]}
            old, new = {file["path"] for file in parent.manifest["inputs"]}, {file.path for file in files}
            for path in sorted((new - old) | (old - side - new)):
                raise InputError(f"{path} has {'joined' if path in new else 'left'} them since. {_ANEW}")
            _require_unchanged(parent, files)

    with _needing(why):
        if not now.input.paths:
            raise InputError("It was made from a frame, and has none. Pass that to `pipelines.review` again.")
        yield check


@contextmanager
def _needing(why: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{why}\n{error}") from None


def _require_unchanged(parent: StoredRun, files: Sequence[InputFile]) -> None:
    known = {file["path"]: file["sha256"] for file in parent.manifest["inputs"]}
    for file in files:
        if known.get(file.path, file.sha256) != file.sha256:
            raise InputError(f"{file.path} has changed since the run was made. {_ANEW}")


def _settings(run: StoredRun) -> Settings:
    return load_settings(run.manifest["settings"])


def _side_settings(settings: Settings) -> tuple[Any, ...]:
    by_segment = settings.exposure and (settings.review.segment_by, settings.input.where)
    return settings.exposure, by_segment, settings.truncation.index, settings.diagnosis.price_index


def _copy(claims: Path, target: Path, scratch: Path) -> None:
    copy = shutil.copytree(claims, scratch / "claims")
    target.parent.mkdir(exist_ok=True)
    try:
        StoredClaims.open(target).verify()  # Another run may have put them there meanwhile.
    except DamagedClaims:
        shutil.rmtree(target, ignore_errors=True)
        rename(copy, target)
