"""The backfill as a Prefect flow, with a subflow for each year."""

from collections.abc import Callable, Iterator, Sequence

from prefect import flow, task

from pipelines.display.history import history_lines
from pipelines.engine.backfill import Attempt, Backfill, attempt, backfill
from pipelines.engine.request import Request
from pipelines.flows.cluster import cluster
from pipelines.flows.records import await_task_runs, progress_in_prefect
from pipelines.flows.review import publish_artifact, run_as_flow
from pipelines.flows.tasks import UNCACHED
from pipelines.settings.operations import EngineSettings


def backfill_as_flow(requests: Sequence[Request], report: Callable[[Backfill], None]) -> None:
    """Make each year's run as a subflow. `report` is given the result before a failed year fails the flow."""

    @flow(name="backfill", flow_run_name="{review} {first} to {last}", persist_result=False)
    def backfill_flow(review: str, first: str, last: str) -> None:
        on_dask = requests[0].settings.engine.runner == "dask"
        with progress_in_prefect(backfill.__module__):
            result = backfill(requests, _on_dask if on_dask else _in_turn)
        if result.runs:
            publish_artifact(f"history-{review}", history_lines(result.history))
        report(result)
        result.raise_for_failures()

    backfill_flow(requests[0].settings.review.name, str(requests[0].as_of), str(requests[-1].as_of))


def _in_turn(requests: Sequence[Request]) -> Iterator[Attempt]:
    return (attempt(request, run_as_flow) for request in requests)


def _on_dask(requests: Sequence[Request]) -> Iterator[Attempt]:
    folder = requests[0].folder.path
    folder.parent.mkdir(parents=True, exist_ok=True)
    with cluster(requests[0].settings.engine, folder.parent) as workers:
        yield from workers.results(_year, [{"request": each.model_dump_json()} for each in requests])


@task(name="year", **UNCACHED)
def _year(request: str) -> Attempt:
    """Make one year's run, with all its steps on this worker.

    Steps sent back to the cluster would deadlock once every worker was busy with a year.
    """
    asked = Request.model_validate_json(request)
    settings = asked.settings.model_copy(update={"engine": EngineSettings()})
    result = attempt(asked.model_copy(update={"settings": settings}), run_as_flow)
    await_task_runs()
    return result
