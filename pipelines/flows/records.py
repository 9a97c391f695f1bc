"""Making sure that the server records every task run, and each line of progress.

A task reports to the server in the background, and the server writes the report down later still. Whatever
stops a server or a worker has to wait for both.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogHandler, APILogWorker

#: Seconds to wait for the records, after which they are given up with a warning.
TIMEOUT_SECONDS = 60
_POLL_SECONDS = 0.05
#: The most task runs that Prefect's server gives for one request.
_PAGE = 200

_awaited: set[UUID] = set()
_log = logging.getLogger(__name__)


def expect_task_run(task_run: UUID) -> None:
    """Note a task run that has started, for `await_task_runs`."""
    _awaited.add(task_run)


def await_task_runs() -> None:
    """Wait until the server shows that each expected task run has ended."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    with get_client(sync_client=True) as client:
        while _awaited and time.monotonic() < deadline:
            ids = TaskRunFilterId(any_=list(_awaited)[:_PAGE])
            found = client.read_task_runs(task_run_filter=TaskRunFilter(id=ids))
            _awaited.difference_update(run.id for run in found if run.state and run.state.is_final())
            time.sleep(_POLL_SECONDS if _awaited else 0)
    if _awaited:
        _log.warning(
            "Prefect hasn't recorded %d task runs. The run's own files are unaffected.", len(_awaited)
        )
        _awaited.clear()


def send_queued_records() -> None:
    """Send the events and log lines that are still queued."""
    EventsWorker.drain_all(timeout=TIMEOUT_SECONDS)
    APILogWorker.drain_all(timeout=TIMEOUT_SECONDS)


@contextmanager
def progress_in_prefect(module: str) -> Iterator[None]:
    """Within a flow, send a module's progress to the flow run's log as well."""
    log, handler = logging.getLogger(module), APILogHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
