"""Worker processes, for work that holds the GIL: many small segments, or a backfill's years.

`multiprocessing` would import the caller's script again in each worker, which loops in an unguarded script,
or fork, which polars' threads don't survive. These are plain interpreters that take calls on a pipe and end
when it closes, as it does however their parent ends.
"""

import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from pipelines.engine.cores import share_of_cores
from pipelines.errors import InputError
from trendcore.ranges import OutOfRange

Result = TypeVar("Result")


def python_running(module: str, environment: Mapping[str, str]) -> dict[str, Any]:
    """`Popen`'s arguments for an interpreter that runs a module, and imports from where this one does."""
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
    return {"args": [sys.executable, "-P", "-m", module], "env": {**environment, "PYTHONPATH": path}}


class Workers:
    """Processes that share the cores equally."""

    def __init__(self, count: int) -> None:
        command = python_running(__name__, os.environ | share_of_cores(count))
        # In sessions of their own, so that Ctrl-C reaches only the parent.
        self._processes = [
            subprocess.Popen(**command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
            for _ in range(count)
        ]
        self._threads = ThreadPoolExecutor(count)
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        for process in self._processes:
            self._idle.put(process)

    def map(self, function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """Call an importable function with each tuple, on whichever process is free."""
        return self._threads.map(lambda each: self._call(function, each), arguments)

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            with suppress(BrokenPipeError), process:  # Closes its pipes, and waits for it.
                pass

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        process = self._idle.get()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump((function, arguments), process.stdin)
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise ChildProcessError(
                f"A worker process ended with status {process.wait()}; the machine may be short of memory."
            ) from None
        finally:
            self._idle.put(process)
        if error is not None:
            raise error
        return result


def _answer_calls() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # So that a stray print can't corrupt an answer.

    def answer(function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        try:
            content = pickle.dumps((function(*arguments), None))
        except BaseException as error:  # A panic in polars is no `Exception`.
            content = pickle.dumps((None, _portable(error)))
        answers.write(content)
        answers.flush()

    # This thread only listens, so that the worker ends with its parent even in the middle of a call.
    work = ThreadPoolExecutor(1)
    with suppress(EOFError):
        while True:
            work.submit(answer, *pickle.load(sys.stdin.buffer))
    os._exit(0)


def _portable(error: BaseException) -> BaseException:
    """The error itself if the user is to read it, and otherwise one that carries its traceback."""
    if isinstance(error, InputError | OutOfRange | OSError):
        return error
    return RuntimeError(f"In a worker process:\n{''.join(traceback.format_exception(error))}")


if __name__ == "__main__":
    _answer_calls()
