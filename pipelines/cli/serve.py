"""`trendcore serve`."""

from __future__ import annotations

import json
import logging
import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.terminal import say
from pipelines.display.layout import grid
from pipelines.errors import InputError

if TYPE_CHECKING:
    from pipelines.flows.schedules import Served

DEFAULT_PORT = 4200

_log = logging.getLogger(__name__)


def serve(review: Path, /, *more_reviews: Path, port: int = DEFAULT_PORT) -> None:
    """Start a Prefect server and its UI, and run each review on its schedule, until Ctrl-C.

    If PREFECT_API_URL or your Prefect profile names a server, that one is used.

    Parameters
    ----------
    review
        A review file. One with no [schedule] can still be started from the UI.
    more_reviews
        Further review files.
    port
        The server's port, on 127.0.0.1.
    """
    from pipelines.flows import schedules
    from pipelines.flows.companion import companion
    from pipelines.flows.connection import configured_api, using
    from pipelines.flows.server import own_server

    if not 1 <= port <= 65_535:
        raise InputError(f"--port must be from 1 to 65535, not {port}.")
    reviews = _reviews([review, *more_reviews])
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        processes = {}
        api = configured_api()
        for each in reviews:
            schedules.check(each)
        if api is None:
            api, processes["Prefect's server"] = stack.enter_context(own_server(port))
        stack.enter_context(using(api))
        order = json.dumps([each.model_dump() for each in reviews])
        environment = os.environ | {"PREFECT_API_URL": api, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO"}
        runner = processes["The runner of schedules"] = stack.enter_context(
            companion(schedules.__name__, order, environment, stdout=subprocess.PIPE)
        )
        stack.callback(_log.info, "Stopping.")
        assert runner.stdout is not None
        if runner.stdout.readline() != schedules.READY:
            raise ChildProcessError(f"The reviews couldn't be registered at {api}; the lines above say why.")
        _announce(reviews, api)
        while not (ended := [name for name, process in processes.items() if process.poll() is not None]):
            time.sleep(0.5)
        raise ChildProcessError(f"{ended[0]} stopped, with status {processes[ended[0]].returncode}.")


def _reviews(paths: list[Path]) -> list[Served]:
    from pipelines.flows.schedules import Served
    from pipelines.settings import load_settings

    reviews: dict[str, Served] = {}
    for path in dict.fromkeys(path.absolute() for path in paths):
        settings = load_settings(path)
        name = settings.review.name
        if name in reviews:
            raise InputError(f'{path} and {reviews[name].path} are both named "{name}". Rename one.')
        reviews[name] = Served(name=name, path=str(path), schedule=settings.schedule)
    return list(reviews.values())


def _announce(reviews: list[Served], api: str) -> None:
    rows = []
    for review in reviews:
        when = review.schedule
        rows.append([f"review/{review.name}", f"{when.cron} ({when.timezone})" if when else "none"])
    say(*grid(["deployment", "schedule"], rows, left=(0, 1)), "")
    say(f"Serving at {api.removesuffix('/api')}. Press Ctrl-C to stop.")
    sys.stdout.flush()
