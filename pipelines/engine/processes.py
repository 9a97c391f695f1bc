"""Watching and ending processes in the same way on every system, without signals or pipes."""

import sys
from collections.abc import Iterable
from contextlib import suppress

import psutil


def find_process(pid: int) -> psutil.Process | None:
    """The process with this id, or None if it has already ended."""
    try:
        return psutil.Process(pid)
    except psutil.NoSuchProcess:
        return None


def is_alive(process: psutil.Process | None) -> bool:
    """False once the process has ended, even if nothing has collected its exit status yet."""
    try:
        if process is None or not process.is_running():
            return False
        # Windows has no zombies, and is slow to give a status.
        return sys.platform == "win32" or process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def descendants(pid: int) -> list[psutil.Process]:
    """The process's children, their children, and so on."""
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def kill_all(processes: Iterable[psutil.Process]) -> None:
    """Kill each process that is still running. psutil spares one that has merely inherited the id."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
