"""`<out>/<name>`: a review's runs, with its stored claims and its cache beside them."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex
from typing import Self

from pipelines.errors import InputError
from pipelines.settings import Settings
from pipelines.store.atomic import flush
from pipelines.store.cache import Cache
from pipelines.store.locks import locked
from pipelines.store.manifest import MANIFEST, Manifest, read_manifest

DEFAULT_OUT = "out"


@dataclass(frozen=True)
class ReviewFolder:
    path: Path

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(Path(settings.output.dir or DEFAULT_OUT).absolute() / settings.review.name)

    @property
    def claims(self) -> Path:
        return self.path / "claims"

    @property
    def cache(self) -> Cache:
        return Cache(self.path / "cache")

    @property
    def history(self) -> Path:
        return self.path / "history.parquet"

    @property
    def history_page(self) -> Path:
        return self.path / "history.html"

    @property
    def _staging(self) -> Path:
        return self.path / ".staging"

    def runs(self) -> list[Path]:
        """The folders of its runs, oldest first, including any that this version can't open."""
        return sorted((path.parent for path in self.path.glob(f"*/{MANIFEST}")), key=_age)

    def manifests(self) -> Iterator[tuple[Path, Manifest]]:
        """Each run that can be opened, newest first."""
        for folder in reversed(self.runs()):
            with suppress(InputError):
                yield folder, read_manifest(folder)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A hidden folder, named by a new run id, in which to make a run. It is gone after the block."""
        try:
            self._sweep_if_idle()
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(
                f"{self.path}: can't keep runs there ({error.strerror}). Name another folder with --out."
            ) from None
        now = datetime.now(UTC)
        folder = self._staging / f"{now:%Y%m%d-%H%M%S}-{now.microsecond // 1000:03d}{token_hex(2)}"
        try:
            with locked(self.path, "shared"):
                folder.mkdir(parents=True)
                try:
                    yield folder
                finally:
                    shutil.rmtree(folder, ignore_errors=True)
        finally:
            with suppress(OSError):
                self._sweep_if_idle()

    def publish(self, staged: Path) -> Path:
        """Make a finished run visible, in one rename."""
        for path in (*staged.rglob("*"), staged):
            flush(path)
        folder = staged.rename(self.path / staged.name)
        flush(self.path)
        return folder

    def prune_claims(self) -> int | None:
        """Remove stored claims that no run here uses. Gives the bytes freed, or None if a run is live."""
        with locked(self.path, "exclusive_if_free") as idle:
            if not idle:
                return None
            self._sweep()
            used = {read_manifest(folder).get("claims") for folder in self.runs()}
            freed = 0
            for folder in [path for path in self.claims.glob("*") if path.is_dir() and path.name not in used]:
                freed += sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
                # Hidden first, so that being killed half-way leaves no partial claims under a digest.
                shutil.rmtree(folder.rename(folder.with_name(f".{folder.name}")))
            return freed

    def _sweep_if_idle(self) -> None:
        with locked(self.path, "exclusive_if_free") as idle:
            if idle:
                self._sweep()
                for folder in (self.claims, self.path):
                    with suppress(OSError):
                        folder.rmdir()  # Only if empty: a review that never got to run leaves nothing.

    def _sweep(self) -> None:
        """Remove what killed runs left. Each live run holds a shared lock, so the caller knows of none."""
        for folder in (self._staging, *self.claims.glob(".*")):
            shutil.rmtree(folder, ignore_errors=True)


def review_folders(path: Path) -> list[ReviewFolder]:
    """The reviews that `path` means: itself, or those in it."""
    if not path.is_dir():
        raise InputError(f"{path}: no such folder. Name the folder that the runs were written to.")
    if (path / MANIFEST).is_file():
        return [ReviewFolder(path.absolute().parent)]
    for candidates in ([path], sorted(path.iterdir())):
        folders = [ReviewFolder(candidate) for candidate in candidates]
        if found := [folder for folder in folders if folder.runs() or any(folder.claims.glob("*/year=*"))]:
            return found
    return []


def _age(run: Path) -> tuple[str, str]:
    """By the manifest, since a run may have been renamed. One that can't be read goes by its file's time."""
    try:
        return read_manifest(run)["created"], run.name
    except InputError:
        return datetime.fromtimestamp((run / MANIFEST).stat().st_mtime, UTC).isoformat(), run.name
