"""A long-lived child process, which stops when its parent asks or exits, and takes its own children with it.

The two talk through files in a private temporary folder. Windows can't deliver a signal to ask for a clean
stop, and a thread that waits on a pipe there can deadlock the loading of a library such as scipy.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pipelines.engine.processes import descendants, find_process, is_alive, kill_all
from pipelines.store.atomic import replacing

#: Long enough for Prefect to cancel a run in progress. A child that takes longer to stop is killed.
STOP_SECONDS = 15
#: Each command waits for its server to start and to stop, so the files are looked for often.
POLL_SECONDS = 0.02

_ARGUMENTS, _READY, _STOP = "arguments.json", "ready.json", "stop"


@dataclass(frozen=True)
class ChildProcess:
    """The parent's handle on the child."""

    process: subprocess.Popen[bytes]
    folder: Path

    @property
    def is_starting(self) -> bool:
        """True until the child reports that it is ready, or exits."""
        return self.process.poll() is None and not (self.folder / _READY).exists()

    def wait_until_ready(self, timeout: float) -> Any:
        """What the child passed to `report_ready`; None if it exited first, or the seconds ran out."""
        deadline = time.monotonic() + timeout
        while self.is_starting and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
        ready = self.folder / _READY
        return json.loads(ready.read_bytes()) if ready.exists() and self.process.poll() is None else None


@contextmanager
def child_process(
    module: str,
    arguments: Any,
    environment: Mapping[str, str],
    *,
    output: IO[bytes] | int,
    cwd: Path | None = None,
) -> Iterator[ChildProcess]:
    """Run a module that makes a `ParentProcess`, for the length of the block.

    The child imports from where this process does, and never from its working folder. Ctrl-C doesn't reach
    it, so that this process can stop its children in order.
    """
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
    with tempfile.TemporaryDirectory(prefix="trendcore-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / _ARGUMENTS).write_text(json.dumps(arguments), encoding="utf-8")
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, name, str(os.getpid())],
            env={**environment, "PYTHONPATH": path},
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        try:
            yield ChildProcess(process, folder)
        finally:
            _stop(process, folder)


def _stop(process: subprocess.Popen[bytes], folder: Path) -> None:
    family = descendants(process.pid) if process.poll() is None else []
    try:
        with suppress(OSError, subprocess.TimeoutExpired):
            (folder / _STOP).touch()
            process.wait(STOP_SECONDS)
    finally:
        process.kill()
        kill_all(family)
        if sys.platform != "win32":
            # If the child crashed, only its process group still leads to its children.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class ParentProcess:
    """The child's handle on the parent. Once it is made, the child stops when the parent asks or exits."""

    def __init__(self) -> None:
        #: Holds no code, and lasts as long as the child does.
        self.folder = Path(sys.argv[1])
        self.arguments = json.loads((self.folder / _ARGUMENTS).read_bytes())
        self._process = find_process(int(sys.argv[2]))
        self._stop_cleanly: Callable[[], object] | None = None
        threading.Thread(target=self._watch, daemon=True).start()

    def report_ready(self, answer: Any, stop_cleanly: Callable[[], object]) -> None:
        """End the parent's wait. Another thread will call `stop_cleanly`; until now a stop was abrupt."""
        self._stop_cleanly = stop_cleanly
        with replacing(self.folder / _READY) as scratch:
            scratch.write_text(json.dumps(answer), encoding="utf-8")

    def exit(self) -> None:
        """End this process and its descendants now. Unloading Prefect would keep the parent waiting."""
        kill_all(descendants(os.getpid()))
        if not is_alive(self._process):
            shutil.rmtree(self.folder, ignore_errors=True)
        sys.stdout.flush()
        os._exit(0)

    def _watch(self) -> None:
        while is_alive(self._process) and not (self.folder / _STOP).exists():
            time.sleep(POLL_SECONDS)
        try:
            if self._stop_cleanly is not None:
                self._stop_cleanly()
                time.sleep(STOP_SECONDS)
        finally:
            self.exit()
