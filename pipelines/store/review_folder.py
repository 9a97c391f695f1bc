"""`<out>/<name>`: a review's runs, with its stored claims and its cache beside them."""

import errno
import platform
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex
from typing import Self

from pathvalidate import is_valid_filename

from pipelines.errors import InputError
from pipelines.settings import Settings
from pipelines.store.atomic import flush, rename
from pipelines.store.cache import Cache
from pipelines.store.manifest import MANIFEST, Manifest, read_manifest
from pipelines.store.work_folders import may_be_live, work_folder

DEFAULT_OUT = "out"
#: The folders of runs in progress. Version 0.1.0 uses the second, and empties it whenever it sees no run.
_RUNNING, _OLD_STAGING = ".running", ".staging"
#: A prune only renames folders while runs wait for it, so one that has taken this long was killed.
_PRUNE_SECONDS = 60
#: The most characters in the path of a file that a run writes, from its own folder on. Windows allows 259
#: in a whole path, unless long paths are turned on.
_LONGEST_INNER_PATH = 72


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
        now = datetime.now(UTC)
        run_id = f"{now:%Y%m%d-%H%M%S}-{now.microsecond // 1000:03d}{token_hex(2)}"
        with ExitStack() as stack:
            stack.callback(self._sweep)
            folder = self._enter_work_folder(stack, run_id)
            self._sweep(own=folder)
            while self._is_being_pruned():
                time.sleep(0.1)
            yield folder

    def publish(self, staged: Path) -> Path:
        """Make a finished run visible, in one rename."""
        for path in (*staged.rglob("*"), staged):
            flush(path)
        folder = rename(staged, self.path / staged.name)
        flush(self.path)
        return folder

    def prune_claims(self) -> int | None:
        """Remove stored claims that no run here uses. Gives the bytes freed, or None if a run may be live.

        A prune and a run each make their own folder before they look for the other's, so at least one of
        two that start together sees the other. The prune then gives up, or the run waits.
        """
        with ExitStack() as stack:
            stack.callback(self._sweep)
            trash = stack.enter_context(work_folder(self.path / _RUNNING / f"prune-{token_hex(4)}"))
            if not self._sweep(own=trash):
                return None
            used = {read_manifest(folder).get("claims") for folder in self.runs()}
            freed = 0
            for folder in [path for path in self.claims.glob("*") if path.is_dir() and path.name not in used]:
                # Moved first, so that being killed half-way leaves no partial claims under a digest.
                moved = rename(folder, trash / folder.name)
                freed += sum(path.stat().st_size for path in moved.rglob("*") if path.is_file())
            return freed

    def _enter_work_folder(self, stack: ExitStack, run_id: str) -> Path:
        """Make a run's folder, or say why this review's folder can't hold runs."""
        if not is_valid_filename(
            self.path.name, platform=platform.system(), fs_encoding="utf-8", max_len=255
        ):
            raise InputError(
                f'review.name "{self.path.name}" is reserved or too long for a folder on this system, or '
                "ends with a dot or a space. Choose another."
            )
        folder = None
        try:
            folder = stack.enter_context(work_folder(self.path / _RUNNING / run_id))
            (folder / ("x" * _LONGEST_INNER_PATH)).touch()
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            reason = error.strerror
        except OSError as error:
            # Windows reports a path that is too long as one that doesn't exist.
            if error.errno not in (errno.ENAMETOOLONG, errno.ENOENT):
                raise
            reason = "the paths of their files would be too long" if folder else error.strerror
        else:
            return folder
        raise InputError(f"{self.path}: can't keep runs there ({reason}). Name another folder with --out.")

    def _is_being_pruned(self) -> bool:
        for trash in self.path.glob(f"{_RUNNING}/prune-*"):
            with suppress(OSError):
                if abs(time.time() - trash.stat().st_mtime) < _PRUNE_SECONDS and may_be_live(trash):
                    return True
        return False

    def _sweep(self, own: Path | None = None) -> bool:
        """Remove what killed runs left. Gives True if no run is live, apart from the one in `own`."""
        try:
            # Listed before the runs are, so that the run which is writing a draft is among those seen.
            drafts = list(self.claims.glob(".*"))
            others = [path for name in (_RUNNING, _OLD_STAGING) for path in self.path.glob(f"{name}/*")]
        except OSError:
            return False
        live = [folder for folder in others if folder == own or may_be_live(folder)]
        idle = all(folder == own for folder in live)
        for folder in [*(folder for folder in others if folder not in live), *(drafts if idle else ())]:
            shutil.rmtree(folder, ignore_errors=True)
        if not live:
            for folder in (self.path / _RUNNING, self.path / _OLD_STAGING, self.claims, self.path):
                with suppress(OSError):
                    folder.rmdir()  # Only if empty: a review that never got to run leaves nothing.
        return idle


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
