"""A long-lived child process that can't outlive its parent, and takes its own children with it."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from pipelines.engine.workers import python_running

#: Seconds that it has to end in good order.
GRACE = 15


@contextmanager
def companion(
    module: str, order: str, environment: Mapping[str, str], **options: Any
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a module that calls `take_order`, for the length of the block.

    It has a session of its own, so Ctrl-C reaches only this process, which stops its companions in order.
    """
    command = python_running(module, environment)
    with subprocess.Popen(**command, stdin=subprocess.PIPE, start_new_session=True, **options) as process:
        assert process.stdin is not None
        try:
            process.stdin.write(order.encode() + b"\n")
            process.stdin.flush()
            yield process
        finally:
            process.terminate()
            try:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(GRACE)
            finally:
                _kill_group(process.pid)


def take_order() -> str:
    """In the child: the line that the parent sent. From now on, the parent's end is the child's."""
    # Unbuffered, since a thread that waits on `sys.stdin` would hold its lock while Python shuts down.
    pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb", buffering=0)
    order = pipe.readline().decode()

    def follow_parent() -> None:
        pipe.read()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE)
        _kill_group(os.getpid())

    threading.Thread(target=follow_parent, daemon=True).start()
    return order


def _kill_group(leader: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)
