"""Writing so that a reader sees a whole file or none."""

import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

#: Seconds to wait before each new try at a rename. A virus scanner or an indexer lets go within a few.
RENAME_RETRY_DELAYS = (0.02, 0.1, 0.3, 1.0, 3.0)
#: Windows' codes for a file that another program has open: access denied, sharing and lock violations.
_IN_USE = (5, 32, 33)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` if the block succeeds."""
    scratch = path.with_name(f".{secrets.token_hex(6)}-{path.name}")
    try:
        yield scratch
        rename(scratch, path)
    except BaseException:
        scratch.unlink(missing_ok=True)
        raise


def rename(source: Path, target: Path) -> Path:
    """Move a file over `target`, or a folder to it. On Windows, wait for another program that holds either."""
    delays = iter(RENAME_RETRY_DELAYS)
    while True:
        try:
            return source.replace(target)
        except PermissionError as error:
            # Windows gives the same code for a folder that is in the way, which no wait would mend.
            if getattr(error, "winerror", None) not in _IN_USE or target.is_dir():
                raise
            if (delay := next(delays, None)) is None:
                reason = "Another program has it open, or it is read-only. Close it and try again"
                raise PermissionError(error.errno, reason, str(target)) from None
            time.sleep(delay)


def flush(path: Path) -> None:
    """Wait until a file, or a folder's list of names, would survive a power cut."""
    if sys.platform == "win32" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
