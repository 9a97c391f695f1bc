"""The runner that makes each part of a run a Prefect task."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import TaskRunContext

from pipelines.engine.runner import READ_RETRY_DELAYS, Result, Runner
from pipelines.flows.records import expect_task_run
from pipelines.ingest import ReadFailed

#: The engine keeps its own cache, by content, and a task's result is only a path or a count.
UNCACHED: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}

_log = logging.getLogger(__name__)


class TaskRunner(Runner):
    """One task for each step, however many segments there are."""

    def __init__(self) -> None:
        super().__init__()
        #: While there is no flow yet: each part's name, the seconds it took, and its error if it failed.
        self._deferred: list[tuple[str, float, Exception | None]] | None = None

    def call(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        if self._deferred is None:
            return _as_task(name, partial(function, *arguments), READ_RETRY_DELAYS)
        started, failure = time.perf_counter(), None
        try:
            return super().call(name, function, *arguments)
        except Exception as error:
            failure = error
            raise
        finally:
            self._deferred.append((name, time.perf_counter() - started, failure))

    def defer_tasks(self) -> None:
        """Until `record_deferred_tasks`, do each part without Prefect, whose server is still starting."""
        self._deferred = []

    def record_deferred_tasks(self) -> None:
        """Within the flow, make a task run for each part already done. One that failed raises again."""
        deferred, self._deferred = self._deferred or [], None
        for name, seconds, failure in deferred:
            _as_task(name, partial(_report_earlier_work, seconds, failure), retry_delays=())


def _as_task(name: str, function: Callable[[], Result], retry_delays: Sequence[float]) -> Result:
    # The task takes no arguments, since Prefect would walk through every item of each.
    def work() -> Result:
        context = TaskRunContext.get()
        assert context is not None
        expect_task_run(context.task_run.id)
        return function()

    task = Task(
        work,
        name=name,
        task_run_name=name,
        retries=len(retry_delays),
        retry_delay_seconds=list(retry_delays),
        retry_condition_fn=_read_failed if retry_delays else None,
        **UNCACHED,
    )
    return task()


def _report_earlier_work(seconds: float, failure: Exception | None) -> None:
    get_run_logger().info("This ran while the server was starting, and took %.1f s.", seconds)
    if failure is not None:
        raise failure


def _read_failed(task: Any, task_run: Any, state: State[Any]) -> bool:
    if not isinstance(state.data, ReadFailed):
        return False
    _log.warning("%s Trying again.", state.data)
    return True
