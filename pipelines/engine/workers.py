"""Worker processes, for work that holds the GIL: many small segments, or a backfill's years.

They are loky's. `multiprocessing` would either import the caller's script again in each worker, which loops in
an unguarded script, or fork, which polars' threads don't survive.
"""

import os
import re
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from pipelines.engine.cores import share_of_cores

Result = TypeVar("Result")

#: How soon a worker notices that its parent was killed.
_WATCH_SECONDS = 0.2
_ENVIRONMENT = {
    # No module in the working folder may stand in for one that a worker imports as it starts.
    "PYTHONSAFEPATH": "1",
    # A worker that has read a large year isn't leaking, and loky mustn't restart it with a warning.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",
}


class Workers:
    """Processes that share the cores equally. They start with the first call, and end with their parent."""

    def __init__(self, count: int, among: int | None = None) -> None:
        """`among` is the number of processes that share the cores, if there are others than these."""
        from loky import ProcessPoolExecutor  # Most runs need no workers, and needn't wait for this.

        self._executor = ProcessPoolExecutor(
            count,
            initializer=_prepare_worker,
            initargs=(os.getpid(),),
            env=_ENVIRONMENT | share_of_cores(among or count),
        )

    def map(self, function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """Call an importable function with each tuple, on whichever process is free. Results keep their order."""
        return map(_result, [self.submit(function, each) for each in arguments])

    def submit(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Future[Result]:
        with _explaining_a_dead_worker(), _ctrl_c_deferred():
            future: Future[Result] = self._executor.submit(function, *arguments)
        return future

    def close(self) -> None:
        """End the processes now, even in the middle of a call."""
        self._executor.shutdown(kill_workers=True)


class StickyWorkers:
    """Workers that get the same places in each list of calls, and so find their claims and results in memory."""

    def __init__(self, count: int) -> None:
        self._workers = [Workers(1, among=count) for _ in range(count)]

    def map(self, function: Callable[..., Result], arguments: Sequence[tuple[Any, ...]]) -> list[Result]:
        """As `Workers.map`. A worker that has done its own calls takes the last of whoever has most left."""
        count = len(self._workers)
        waiting = [deque(range(worker, len(arguments), count)) for worker in range(count)]
        futures: dict[int, Future[Result]] = {}
        busy: dict[Future[Result], int] = {}
        free = list(range(count))
        while free:
            for worker in free:
                if longest := max(waiting, key=len):
                    place = waiting[worker].popleft() if waiting[worker] else longest.pop()
                    futures[place] = self._workers[worker].submit(function, arguments[place])
                    busy[futures[place]] = worker
            done = wait(busy, return_when=FIRST_COMPLETED).done if busy else set()
            for future in done:
                _result(future)  # A failure ends the wait for the others.
            free = [busy.pop(future) for future in done]
        return [futures[place].result() for place in range(len(arguments))]

    def close(self) -> None:
        for workers in self._workers:
            workers.close()


def _result(future: Future[Result]) -> Result:
    with _explaining_a_dead_worker():
        try:
            return future.result()
        except (Exception, KeyboardInterrupt):
            raise
        except BaseException as error:  # A panic in polars is no `Exception`, so no caller would catch it.
            raise RuntimeError(f"A worker process failed: {error!r}") from error


@contextmanager
def _explaining_a_dead_worker() -> Iterator[None]:
    from loky.process_executor import TerminatedWorkerError

    try:
        yield
    except TerminatedWorkerError as error:
        statuses = re.search(r"\{(.+)\}", str(error))  # As "{SIGKILL(-9)}"; Windows gives none.
        how = f"with status {statuses[1]}" if statuses else "suddenly"
        raise ChildProcessError(
            f"A worker process ended {how}; the machine may be short of memory."
        ) from None


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Workers started in the block inherit a blocked SIGINT, so that Ctrl-C spares them even as they load."""
    if sys.platform == "win32":
        yield
    else:
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # Left to loky, its start would unblock the signal.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker(parent_id: int) -> None:
    from pipelines.engine.processes import find_process, is_alive

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # So that a stray print can't spoil the output of --json.
    parent = find_process(parent_id)

    def exit_with_parent() -> None:
        while is_alive(parent):
            time.sleep(_WATCH_SECONDS)
        os._exit(0)

    threading.Thread(target=exit_with_parent, daemon=True).start()
