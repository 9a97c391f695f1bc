"""Locks on regular files, which the system releases however their holder ends.

A folder is never locked, because NFS keeps a folder's lock to the machine that took it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock


@contextmanager
def locked(file: Path) -> Iterator[bool]:
    """Wait for the file's lock, and hold it for the block. Gives False if its file system has no locks."""
    lock = FileLock(file, fallback_to_soft=False)
    try:
        lock.acquire()
    except (OSError, NotImplementedError):
        held = False
    else:
        held = True
    try:
        yield held
    finally:
        lock.release()


def is_unlocked(file: Path) -> bool:
    """True only if the file's lock could be taken just now. Any doubt counts as locked."""
    try:
        with FileLock(file, blocking=False, fallback_to_soft=False):
            return True
    except (OSError, NotImplementedError):  # filelock's Timeout is an OSError.
        return False
