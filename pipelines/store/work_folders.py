"""The hidden folders in which runs are made, and telling a killed run's folder from a live run's.

A live run holds the lock on a file in its folder, and names its machine in another. A free lock proves the run
dead only on that machine, since shared storage may be mounted with locks that each machine keeps to itself.
Any other folder, including one from a version that locked no file, counts as live until it is stale.
"""

import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipelines.store.locks import is_unlocked, locked

#: A run writes to its folder at every step. A week allows for a laptop that was shut in the middle of one.
STALE_SECONDS = 7 * 24 * 3600

_LOCK, _MACHINE = ".lock", ".machine"


@contextmanager
def work_folder(folder: Path) -> Iterator[Path]:
    """Make the folder, keep it marked as live during the block, and then remove it."""
    _make(folder)
    try:
        with locked(folder / _LOCK) as held:
            if held:
                (folder / _MACHINE).write_text(socket.gethostname(), encoding="utf-8")
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def may_be_live(folder: Path) -> bool:
    """False only if the run that made this folder has certainly ended, or has long been silent."""
    try:
        machine = folder / _MACHINE
        if machine.exists():
            if not is_unlocked(folder / _LOCK):
                return True
            if machine.read_text(encoding="utf-8") == socket.gethostname():
                return False
        written = [path.stat().st_mtime for path in (folder, *folder.iterdir()) if path.name != _LOCK]
    except OSError:
        return folder.exists()
    return time.time() - max(written) < STALE_SECONDS


def _make(folder: Path) -> None:
    # A run that is just ending removes the parents if they are empty, so they may vanish as they are made.
    for _ in range(2):
        with suppress(FileNotFoundError):
            return folder.mkdir(parents=True)
    return folder.mkdir(parents=True)
