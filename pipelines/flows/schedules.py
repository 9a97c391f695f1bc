"""A deployment for each review, and the process that runs them."""

import asyncio
import json
import os
from collections.abc import Mapping
from typing import Any

from pipelines.flows.companion import take_order

#: Seconds between looks for a run that is due.
POLL = 3
READY = b"ready\n"


def deployment(name: str, review: str, schedule: Mapping[str, str] | None) -> Any:
    """Only the schedule's runs skip an unchanged review; one started by hand always makes a run."""
    from prefect.deployments.runner import EntrypointType
    from prefect.schedules import Cron

    from pipelines.flows.review import review_file

    schedules = (
        [Cron(schedule["cron"], schedule["timezone"], parameters={"skip_unchanged": True})]
        if schedule
        else []
    )
    return review_file.to_deployment(
        name,
        schedules=schedules,
        parameters={"review": review},
        tags=["trendcore"],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _run_deployments() -> None:
    reviews = json.loads(take_order())
    ready = os.dup(1)
    os.dup2(2, 1)

    from prefect.runner import Runner

    # One at a time: a review uses every core, and the second of two must see that the first has run.
    runner = Runner(name="trendcore", limit=1, query_seconds=POLL, prefetch_seconds=POLL)
    for review in reviews:
        runner.add_deployment(deployment(**review))
    os.write(ready, READY)
    asyncio.run(runner.start())


if __name__ == "__main__":
    _run_deployments()
