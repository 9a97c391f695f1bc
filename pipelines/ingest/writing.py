"""Writing a folder of stored claims, so that it appears whole or not at all."""

import hashlib
import io
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from pipelines.store.atomic import rename
from pipelines.store.claims import INDEX, ClaimsIndex, DamagedClaims, StoredClaims
from pipelines.tables.notices import EXCLUDED

_DRAFT = ".partial-"
#: A draft untouched for this long was left by a process that was killed.
_ABANDONED_SECONDS = 24 * 3600


class DraftFiles:
    """The files that one part of an ingest adds to a draft's folder, from whichever process."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        #: The SHA-256 of each file.
        self.files: dict[str, str] = {}

    def write(self, name: str, frame: pl.DataFrame) -> None:
        # With these fixed, equal frames give equal bytes, whose hash then stands for the content.
        content = io.BytesIO()
        frame.rechunk().write_parquet(content, compression="lz4", statistics=False, row_group_size=1 << 18)
        path = self._folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.getbuffer())
        self.files[name] = hashlib.sha256(content.getbuffer()).hexdigest()

    def exclude(self, rows: pl.DataFrame, part: str) -> None:
        """Keep rows for the table `excluded`."""
        if rows.height:
            table = rows.select(pl.col(name).cast(kind) for name, kind in EXCLUDED.schema.items())
            self.write(f"excluded/{part}.parquet", table)


class Draft:
    """A hidden folder that becomes stored claims."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder / "claims"
        self.folder.mkdir()
        #: For working files, which are never published.
        self.scratch = folder

    def publish(self, index: ClaimsIndex) -> StoredClaims:
        """Name the folder by its content. One that is there already is kept, and mended if it is damaged."""
        (self.folder / INDEX).write_bytes(index.encoded())
        target = self.scratch.parent / index.digest
        try:
            rename(self.folder, target)
        except OSError:
            if not target.is_dir():
                raise
            try:
                StoredClaims.open(target).verify()
            except DamagedClaims:
                # File by file, so that a run that is reading the folder never finds it gone.
                for name in (*index.files, INDEX):
                    (target / name).parent.mkdir(exist_ok=True)
                    rename(self.folder / name, target / name)
        return StoredClaims(target, index, index.digest)


@contextmanager
def drafting(store: Path) -> Iterator[Draft]:
    """A draft in the store. If nothing is published, the folders that were made for it are removed too."""
    made = [folder for folder in (store, *store.parents) if not folder.exists()]
    folder = store / f"{_DRAFT}{uuid.uuid4().hex}"
    try:
        try:
            folder.mkdir(parents=True)
        except FileNotFoundError:  # another ingest failed, and removed the empty store just then
            folder.mkdir(parents=True)
        _sweep(store)
        yield Draft(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        for empty in made:
            with suppress(OSError):
                empty.rmdir()


def _sweep(store: Path) -> None:
    for draft in store.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(draft)
