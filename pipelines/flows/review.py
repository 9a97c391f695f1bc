"""The review as a Prefect flow."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import closing
from datetime import date
from importlib import import_module

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from pipelines.display.layout import printable
from pipelines.display.summary import summary
from pipelines.engine.loading import loading
from pipelines.engine.request import Request
from pipelines.engine.review import Outcome, finish, review_in_parts, run_review
from pipelines.flows.cluster import DaskRunner
from pipelines.flows.connection import Connection
from pipelines.flows.records import progress_in_prefect
from pipelines.flows.schedules import WORKING_FOLDER
from pipelines.flows.tasks import TaskRunner
from pipelines.run import open_run
from pipelines.store.digests import checksum

ARTIFACT_WIDTH = 105


@flow(name="review", persist_result=False)
def review_file(
    review: str,
    overrides: list[str] | None = None,
    as_of: date | None = None,
    out: str | None = None,
    cache: bool = True,
    skip_unchanged: bool = False,
) -> str:
    """Review the claims that a review file names, and give the run's folder.

    Args:
        review: The review file's path. It is read afresh for each run.
        overrides: KEY=VALUE, as for --set; such as truncation.point=5000.
        as_of: See only what was known on this date.
        out: The folder that holds each review's runs, in place of output.dir.
        cache: Turn it off to recompute every step.
        skip_unchanged: Make no run if the inputs, settings and code are those of the previous one.
    """
    if folder := os.environ.get(WORKING_FOLDER):
        os.chdir(folder)
    request = Request.of(
        review, overrides or (), out, as_of=as_of, cache=cache, skip_unchanged=skip_unchanged
    )
    return str(_run_and_publish(request, lambda: run_review(request, _runner(request))).run)


def run_as_flow(request: Request) -> Outcome:
    """Make a run as a flow, or as a subflow of a backfill."""
    return _as_flow(request, lambda: run_review(request, _runner(request)))


def run_on(connection: Connection, request: Request) -> Outcome:
    """Make a command's run as a flow. While an embedded server starts, get on with ingest and the steps.

    The run is always written within the flow, so none appears that the server has no record of.
    """
    if request.settings.engine.runner == "dask" or request.skip_unchanged:
        with connection.recording():
            return run_as_flow(request)

    runner, failure = TaskRunner(), None
    runner.defer_tasks()
    with closing(review_in_parts(request, runner)) as parts:
        try:
            while connection.is_starting and next(parts) != "write":
                pass
        except Exception as error:
            failure = error
        if connection.is_starting and failure is None and request.settings.output.report:
            with loading():
                import_module("pipelines.report")  # It is slow to load, and there is time now.

        def resume() -> Outcome:
            runner.record_deferred_tasks()
            if failure is not None:
                raise failure
            return finish(parts)

        with connection.recording():
            return _as_flow(request, resume)


def publish_artifact(name: str, lines: Iterable[str]) -> None:
    """Put lines in Prefect's UI as a block of code, where users' text can't become markup."""
    create_markdown_artifact("\n".join(f"    {printable(line)}" for line in lines), key=artifact_key(name))


def artifact_key(name: str) -> str:
    """The name in a-z, digits and hyphens, as Prefect requires, and a digest if it has other letters.

    >>> artifact_key("review-Auto BI")
    'review-auto-bi'
    """
    key = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    return key if name.isascii() else f"{key}-{checksum(name.encode())[:8]}"


def _runner(request: Request) -> TaskRunner:
    engine = request.settings.engine
    return DaskRunner(engine) if engine.runner == "dask" else TaskRunner()


def _as_flow(request: Request, make: Callable[[], Outcome]) -> Outcome:
    title = request.settings.review.name + (f" as of {request.as_of}" if request.as_of else "")

    # The manifest records the request. As a parameter, it would have Prefect load a web framework.
    @flow(name="review", flow_run_name=title, persist_result=False)
    def review() -> Outcome:
        return _run_and_publish(request, make)

    return review()


def _run_and_publish(request: Request, make: Callable[[], Outcome]) -> Outcome:
    """Within a flow, make the run, with its progress in the flow's log and its summary as an artifact."""
    with progress_in_prefect(run_review.__module__):
        outcome = make()
    if outcome.new:
        lines = summary(open_run(outcome.run), ARTIFACT_WIDTH)
        publish_artifact(f"review-{request.settings.review.name}", lines)
    return outcome
