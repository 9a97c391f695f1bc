"""`trendcore backfill`."""

from __future__ import annotations

import json
import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from pipelines.cli.options import DEFAULTS, RunOptions
from pipelines.cli.run import described, request_for
from pipelines.cli.terminal import say
from pipelines.display.layout import nearby
from pipelines.errors import InputError

if TYPE_CHECKING:
    from pipelines.engine.backfill import Backfill
    from pipelines.store.review_folder import ReviewFolder

_YEARS = range(1800, 2201)


def backfill(
    review: Path,
    /,
    *,
    first: Annotated[int, Parameter(name="--from")],
    last: Annotated[int, Parameter(name="--to")],
    options: RunOptions = DEFAULTS,
) -> None:
    """Make one run as of each 31 December, and their history. Give the command again to resume.

    Parameters
    ----------
    review
        The review file.
    first
        The first year.
    last
        The last year.
    """
    if first not in _YEARS or last not in _YEARS or first > last:
        raise InputError(
            f"--from {first} --to {last}: give two years from {_YEARS[0]} to {_YEARS[-1]}, the earlier first."
        )

    from pipelines.engine import backfill as engine

    request = request_for(review, options)
    requests = engine.yearly_requests(request, first, last)
    report = partial(_report, request.folder, options.json)
    # One line a year, and not one for each step of each.
    steps = logging.getLogger("pipelines.engine.review")
    steps.propagate = False
    try:
        if options.direct:
            result = engine.backfill(requests, engine.attempt_directly)
            report(result)
            result.raise_for_failures()
        else:
            from pipelines.flows.connection import connect

            with connect() as connection:
                connection.announce()
                with connection.recording():
                    from pipelines.flows.backfill import backfill_as_flow

                    backfill_as_flow(requests, report)
    finally:
        steps.propagate = True


def _report(folder: ReviewFolder, as_json: bool, result: Backfill) -> None:
    from pipelines.display.history import history_lines

    if as_json:
        print(json.dumps([described(run) for run in result.runs], indent=2))
    elif result.runs:
        say("", *history_lines(result.history), f"History   {nearby(folder.history)}")
        if folder.history_page.exists():
            say(f"Report    {nearby(folder.history_page)}")
