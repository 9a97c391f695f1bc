"""Results by key. An entry proves that it is whole, and no run depends on one being there."""

import logging
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pipelines.store.atomic import replacing
from pipelines.store.digests import checksum

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cache:
    folder: Path

    def get(self, key: str) -> bytes | None:
        """What was put under `key`; None if nothing was, or if it has since been damaged."""
        path = self._path(key)
        try:
            seal, _, content = path.read_bytes().partition(b"\n")
        except OSError:
            return None
        if seal != _seal(key, content):
            _log.warning("A damaged cache entry is being recomputed.")
            return None
        with suppress(OSError):
            os.utime(path)  # `prune` goes by the last use.
        return content

    def put(self, key: str, content: bytes) -> None:
        path = self._path(key)
        # A prune took the scratch file, or the folder is another user's: the entry is only a saving.
        with suppress(FileNotFoundError, PermissionError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as scratch:
                scratch.write_bytes(_seal(key, content) + b"\n" + content)

    def prune(self, unused_for_days: float) -> int:
        """Remove the entries last used longer ago than that, and give the bytes freed."""
        freed, cutoff = 0, time.time() - unused_for_days * 86_400
        for path in self.folder.glob("??/*"):
            with suppress(FileNotFoundError):
                status = path.stat()
                if status.st_mtime <= cutoff:
                    path.unlink()
                    freed += status.st_size
        return freed

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / key


def _seal(key: str, content: bytes) -> bytes:
    """Covers the key too, so that a whole entry under another's name is also refused."""
    return checksum(key.encode() + content).encode()
