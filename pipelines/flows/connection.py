"""Which Prefect API a command uses: the one configured, a running `trendcore serve`, or one embedded."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pipelines.engine.loading import loading
from pipelines.flows.server import HOST, NO_TELEMETRY, home, own_server, served_api

_log = logging.getLogger(__name__)


@contextmanager
def connected() -> Iterator[None]:
    """Flows called in the block are recorded. Enter it before anything imports Prefect."""
    with ExitStack() as stack:
        api = configured_api() or served_api()
        embedded = api is None
        if api is None:
            api, _ = stack.enter_context(own_server())
        stack.enter_context(using(api))

        from pipelines.flows.records import await_task_runs, drain

        stack.callback(drain)
        if embedded:
            stack.callback(await_task_runs)
        yield


def configured_api() -> str | None:
    """What `PREFECT_API_URL` or the user's Prefect profile names. The profile is only read."""
    users_home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    os.environ.setdefault("PREFECT_PROFILES_PATH", str(users_home / "profiles.toml"))
    os.environ.update(NO_TELEMETRY, PREFECT_HOME=str(home()))
    # The command reports progress and errors itself. Prefect's own lines still go to the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")

    with loading():
        from prefect.settings import get_current_settings

    return get_current_settings().api.url or None


@contextmanager
def using(api: str) -> Iterator[None]:
    """Point this process, and those that it starts, at an API that answers."""
    if api.startswith(f"http://{HOST}:"):
        unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(filter(None, (unproxied, HOST)))))

    with loading():
        from prefect import get_client
        from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: api}):
        with get_client(sync_client=True) as client:
            error = client.api_healthcheck()
        if error is not None:
            raise ConnectionError(
                f"The Prefect server at {api} doesn't answer ({error}). "
                "Start it, correct PREFECT_API_URL or your Prefect profile, or add --direct."
            )
        yield
