"""A deployment for each review, and the process that runs them."""

import asyncio
import os
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from pipelines.engine.loading import loading
from pipelines.errors import InputError
from pipelines.flows.child_process import ParentProcess
from pipelines.settings.operations import CRON_REMEDY, ScheduleSettings

#: Seconds between looks for a run that is due.
POLL_SECONDS = 3
#: Tells a served run the folder in which `trendcore serve` was started.
WORKING_FOLDER = "TRENDCORE_WORKING_FOLDER"


class Served(BaseModel):
    """A review, as its deployment knows it. The rest of its file is read when it runs."""

    name: str
    path: str
    schedule: ScheduleSettings | None


def check(review: Served) -> None:
    """Refuse a schedule that Prefect can't read, or for which it would never find a time."""
    if review.schedule is None:
        return

    with loading():
        from prefect.server.schemas.schedules import CronSchedule

    cron = review.schedule.cron
    try:
        times = asyncio.run(CronSchedule(cron=cron, timezone=review.schedule.timezone).get_dates(n=1))
    except ValidationError as error:
        fault = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"{review.path}: schedule: {fault}; {CRON_REMEDY}.") from None
    except ValueError:  # The search for the next time gave up.
        times = []
    if not times:
        raise InputError(
            f'{review.path}: schedule: "{cron}" names a date that never comes. Correct the day or the month; '
            'the day "L" is the last of each month.'
        )


def _deployment(review: Served) -> Any:
    """The review's deployment. Its scheduled runs skip an unchanged review; those started by hand don't."""
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from pipelines.flows.review import review_file

    when = review.schedule
    return review_file.to_deployment(
        review.name,
        schedules=[Cron(when.cron, when.timezone, parameters={"skip_unchanged": True})] if when else [],
        parameters={"review": review.path},
        tags=["trendcore"],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _run_deployments() -> None:
    parent = ParentProcess()

    with loading():
        from prefect.runner import Runner

    # One at a time: a review uses every core, and the second of two must see that the first has run.
    runner = Runner(name="trendcore", limit=1, query_seconds=POLL_SECONDS, prefetch_seconds=POLL_SECONDS)
    for review in parent.arguments:
        runner.add_deployment(_deployment(Served(**review)))
    # Prefect imports a flow from the working folder first, where the user may have a `pipelines` of their own.
    # So a run starts in a folder with no code, and `review_file` goes back once it has been imported.
    os.environ[WORKING_FOLDER] = str(Path.cwd())
    os.chdir(parent.folder)
    parent.report_ready(True, stop_cleanly=runner.handle_sigterm)
    asyncio.run(runner.start())
    parent.exit()


if __name__ == "__main__":
    _run_deployments()
