"""The review as a Prefect flow."""

import re
from collections.abc import Iterable
from datetime import date

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from pipelines.display.layout import printable
from pipelines.display.summary import summary
from pipelines.engine.request import Request
from pipelines.engine.review import Outcome, run_review
from pipelines.flows.cluster import DaskRunner
from pipelines.flows.records import progress_in_prefect
from pipelines.flows.tasks import TaskRunner
from pipelines.run import open_run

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
    request = Request.of(
        review, overrides or (), out, as_of=as_of, cache=cache, skip_unchanged=skip_unchanged
    )
    return str(_review(request).run)


def run_as_flow(request: Request) -> Outcome:
    """Make the run that a command asks for, as a flow, or as a subflow of a backfill."""
    title = request.settings.review.name + (f" as of {request.as_of}" if request.as_of else "")

    # The manifest records the request. As a parameter, it would have Prefect load a web framework.
    @flow(name="review", flow_run_name=title, persist_result=False)
    def review() -> Outcome:
        return _review(request)

    return review()


def publish(name: str, lines: Iterable[str]) -> None:
    """Put lines in Prefect's UI as a block of code, where users' text can't become markup."""
    key = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    create_markdown_artifact("\n".join(f"    {printable(line)}" for line in lines), key=key)


def _review(request: Request) -> Outcome:
    engine = request.settings.engine
    with progress_in_prefect(run_review.__module__):
        outcome = run_review(request, DaskRunner(engine) if engine.runner == "dask" else TaskRunner())
    if outcome.new:
        publish(f"review-{request.settings.review.name}", summary(open_run(outcome.run), ARTIFACT_WIDTH))
    return outcome
