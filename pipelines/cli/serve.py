"""`trendcore serve`."""

from __future__ import annotations

import logging
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.options import Flag
from pipelines.cli.terminal import say
from pipelines.display.layout import grid
from pipelines.errors import InputError

if TYPE_CHECKING:
    from pipelines.flows.connection import UserSettings
    from pipelines.flows.schedules import Served

DEFAULT_PORT = 4200
_STANDARD_ERROR = 2

_log = logging.getLogger(__name__)


def serve(review: Path, /, *more_reviews: Path, port: int = DEFAULT_PORT, no_auth: Flag = False) -> None:
    """Start a Prefect server and its UI, and run each review on its schedule, until Ctrl-C.

    If PREFECT_API_URL or your Prefect profile names a server, that one is used. Otherwise the new server
    wants a secret: your PREFECT_SERVER_API_AUTH_STRING, or one that it generates.

    Parameters
    ----------
    review
        A review file. One with no [schedule] can still be started from the UI.
    more_reviews
        Further review files.
    port
        The server's port, on 127.0.0.1.
    no_auth
        Ask for no secret. Any user of this machine can then run code as you.
    """
    from pipelines.flows import schedules
    from pipelines.flows.child_process import child_process
    from pipelines.flows.connection import require_access, user_settings, using_api
    from pipelines.flows.server import START_SECONDS, own_server

    if not 1 <= port <= 65_535:
        raise InputError(f"--port must be from 1 to 65535, not {port}.")
    reviews = _reviews([review, *more_reviews])
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        processes = {}
        settings = user_settings()
        for each in reviews:
            schedules.check(each)
        if (api := settings.api) is None:
            server = stack.enter_context(
                own_server(None if no_auth else settings.secret_for_own_server(), port)
            )
            server.announce()
            api, processes["Prefect's server"] = server.endpoint(), server.process
        _warn_of_no_auth(no_auth, settings)
        stack.enter_context(using_api(api))
        require_access(api)
        environment = os.environ | {
            "PREFECT_API_URL": api.url,
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO",
        }
        if api.secret:
            environment["PREFECT_API_AUTH_STRING"] = api.secret
        served = [each.model_dump() for each in reviews]
        runner = stack.enter_context(
            child_process(schedules.__name__, served, environment, output=_STANDARD_ERROR)
        )
        processes["The runner of schedules"] = runner.process
        stack.callback(_log.info, "Stopping.")
        if not runner.wait_until_ready(START_SECONDS):
            raise ChildProcessError(
                f"The reviews couldn't be registered at {api.url}; the lines above say why."
            )
        _announce(reviews, api.url, [] if no_auth or settings.api else _how_to_log_in(settings))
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


def _warn_of_no_auth(no_auth: bool, settings: UserSettings) -> None:
    if no_auth and settings.api:
        _log.warning("Warning: --no-auth has no effect, since the server at %s is used.", settings.api.url)
    elif no_auth:
        _log.warning(
            "Warning: with --no-auth, any user of this machine can run code as you through the server."
        )


def _how_to_log_in(settings: UserSettings) -> list[str]:
    """Where the secret is. It is never printed, since a service's output often goes to a shared log."""
    from pipelines.flows.home import secret_file

    source = (
        "your PREFECT_SERVER_API_AUTH_STRING" if settings.server_secret else f"the line in {secret_file()}"
    )
    return [
        f"To log in to the UI, give {source} as the password.",
        "trendcore's commands find it themselves; other programs need it in PREFECT_API_AUTH_STRING.",
    ]


def _announce(reviews: list[Served], api: str, login: list[str]) -> None:
    rows = []
    for review in reviews:
        when = review.schedule
        rows.append([f"review/{review.name}", f"{when.cron} ({when.timezone})" if when else "none"])
    say(*grid(["deployment", "schedule"], rows, left=(0, 1)), "", *login)
    say(f"Serving at {api.removesuffix('/api')}. Press Ctrl-C to stop.")
    sys.stdout.flush()
