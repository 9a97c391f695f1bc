"""The runner that makes each part of a run a Prefect task."""

import logging
from collections.abc import Callable
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import TaskRunContext

from pipelines.engine.runner import READ_RETRY_DELAYS, Result, Runner
from pipelines.flows.records import expect
from pipelines.ingest import ReadFailed

#: The engine keeps its own cache, by content, and a task's result is only a path or a count.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}

_log = logging.getLogger(__name__)


class TaskRunner(Runner):
    """One task for each step, however many segments there are."""

    def call(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        # A closure, since Prefect would walk through every item of an argument.
        def work() -> Result:
            context = TaskRunContext.get()
            assert context is not None
            expect(context.task_run.id)
            return function(*arguments)

        task = Task(
            work,
            name=name,
            task_run_name=name,
            retries=len(READ_RETRY_DELAYS),
            retry_delay_seconds=list(READ_RETRY_DELAYS),
            retry_condition_fn=_read_failed,
            **UNCACHED,
        )
        return task()


def _read_failed(task: Any, task_run: Any, state: State[Any]) -> bool:
    if not isinstance(state.data, ReadFailed):
        return False
    _log.warning("%s Trying again.", state.data)
    return True
