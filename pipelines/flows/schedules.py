"""A deployment for each review, and the process that runs them."""

import asyncio
import json
import os
from typing import Any

from pydantic import BaseModel, ValidationError

from pipelines.engine.loading import loading
from pipelines.errors import InputError
from pipelines.flows.companion import take_order
from pipelines.settings.operations import CRON_REMEDY, ScheduleSettings

#: Seconds between looks for a run that is due.
POLL = 3
READY = b"ready\n"


class Served(BaseModel):
    """A review, as its deployment knows it. The rest of its file is read when it runs."""

    name: str
    path: str
    schedule: ScheduleSettings | None


def check(review: Served) -> None:
    """Refuse a schedule that Prefect would."""
    from prefect.client.schemas.schedules import CronSchedule

    if review.schedule:
        try:
            CronSchedule(cron=review.schedule.cron, timezone=review.schedule.timezone)
        except ValidationError as error:
            fault = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"{review.path}: schedule: {fault}; {CRON_REMEDY}.") from None


def _deployment(review: Served) -> Any:
    """Only the schedule's runs skip an unchanged review; one started by hand always makes a run."""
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
    reviews = json.loads(take_order())
    ready = os.dup(1)
    os.dup2(2, 1)

    with loading():
        from prefect.runner import Runner

    # One at a time: a review uses every core, and the second of two must see that the first has run.
    runner = Runner(name="trendcore", limit=1, query_seconds=POLL, prefetch_seconds=POLL)
    for review in reviews:
        runner.add_deployment(_deployment(Served(**review)))
    os.write(ready, READY)
    asyncio.run(runner.start())


if __name__ == "__main__":
    _run_deployments()
