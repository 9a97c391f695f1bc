"""Locks on a folder, which the system releases however their holder ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

Mode = Literal["shared", "exclusive", "exclusive_if_free"]


@contextmanager
def locked(folder: Path, mode: Mode) -> Iterator[bool]:
    """Make `folder` and lock it. Gives False if it isn't free, or if its file system has no locks."""
    while True:
        folder.mkdir(parents=True, exist_ok=True)
        if sys.platform == "win32":
            yield False
            return
        try:
            descriptor = os.open(folder, os.O_RDONLY)
        except FileNotFoundError:
            continue
        try:
            held = _lock(descriptor, mode)
            # The last holder may have removed the folder while this one waited.
            if _still_names(folder, descriptor):
                yield held
                return
        finally:
            os.close(descriptor)


def _lock(descriptor: int, mode: Mode) -> bool:
    import fcntl

    operations = {
        "shared": fcntl.LOCK_SH,
        "exclusive": fcntl.LOCK_EX,
        "exclusive_if_free": fcntl.LOCK_EX | fcntl.LOCK_NB,
    }
    try:
        fcntl.flock(descriptor, operations[mode])
    except OSError:
        return False
    return True


def _still_names(folder: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(folder.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False
