"""Timing a call, and a process."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

#: The least that any review of the Parquet file at `path` must do.
READ_AND_SORT = "[year.sort('amount') for year in pl.read_parquet(path).partition_by('year')]"


def fastest(work: Callable[[], Any], most: int = 7, patience: float = 10.0) -> tuple[float, Any]:
    """The least seconds over several calls, of which a slow one gets fewer; and the last call's result."""
    times: list[float] = []
    while len(times) < most and sum(times) < patience:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    #: Of the process and those that it waited for.
    cpu_seconds: float
    gibibytes: float


def cost(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Cost:
    """Wall time, processor time and peak resident memory of a new process."""
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        list(map(str, command)), env=os.environ | dict(environment or {}), **quiet
    ) as process:
        complaint = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{command} exited {process.returncode}:\n{complaint.decode()}")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20)
