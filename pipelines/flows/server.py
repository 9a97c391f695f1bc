"""A Prefect server of trendcore's own: embedded for one command, or with its UI and scheduler for `serve`."""

import http.client
import json
import logging
import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from pipelines.engine.loading import loading
from pipelines.errors import InputError
from pipelines.flows.companion import companion, take_order
from pipelines.store.locks import locked

HOST = "127.0.0.1"
#: Prefect's own limit is 20 s, which a first start on two cores exceeds.
START_TIMEOUT = 300
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_LARGEST_LOG = 5_000_000
_READY = "ready"

_log = logging.getLogger(__name__)


def home() -> Path:
    """Holds the server's database and log, apart from the user's own Prefect home."""
    return Path(os.environ.get("TRENDCORE_HOME") or "~/.trendcore").expanduser().absolute()


def api_url(port: int) -> str:
    return f"http://{HOST}:{port}/api"


def served_api() -> str | None:
    """The API of a `trendcore serve` that is running now, which holds a lock named by its port."""
    for record in sorted(home().glob("serving/*[0-9]")):
        with locked(record, "exclusive_if_free") as abandoned:
            if not abandoned and _healthy(int(record.name)):
                return api_url(int(record.name))
    return None


@contextmanager
def own_server(port: int | None = None) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """Run a server, and give its API and process. Without a port it is embedded: no UI, and no scheduler."""
    embedded, started = port is None, time.perf_counter()
    with ExitStack() as stack:
        # Two that start at once would both try to make the database's tables.
        with locked(_home_made() / "starting", "exclusive"):
            port = _free(port or 0)
            database = _database()
            first = not (database / _READY).exists()
            _log.info(
                "Starting Prefect's %sserver, which takes %s.%s",
                "embedded " if embedded else "",
                "up to a minute the first time" if first else "several seconds",
                " `--direct`, or a running `trendcore serve`, saves this wait." if embedded else "",
            )
            log = home() / "server.log"
            output = stack.enter_context(
                log.open("wb" if log.exists() and log.stat().st_size > _LARGEST_LOG else "ab")
            )
            order, environment = json.dumps([port, embedded]), _environment(port, database)
            process = stack.enter_context(
                companion(__name__, order, environment, stdout=output, stderr=output, cwd=home())
            )
            _await_health(process, port, log)
            (database / _READY).touch()
        _log.info("%-16s%6.1f s", "server", time.perf_counter() - started)
        if not embedded:
            stack.enter_context(locked(home() / "serving" / str(port), "shared"))
        yield api_url(port), process


def _home_made() -> Path:
    try:
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{home()}: can't keep Prefect's database there ({error.strerror}). "
            "Set TRENDCORE_HOME to another folder, or add --direct."
        ) from None
    return home()


def _database() -> Path:
    """The server's Prefect home. One whose first start was cut short has half its tables, and is replaced."""
    for ready in home().glob(f"prefect-*/{_READY}"):
        return ready.parent
    for unfinished in home().glob("prefect-*"):
        shutil.rmtree(unfinished, ignore_errors=True)
    return Path(tempfile.mkdtemp(prefix="prefect-", dir=home()))


def _free(port: int) -> int:
    try:
        with socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"Can't listen on port {port} ({reason}). Choose another with --port.") from None


def _environment(port: int, database: Path) -> dict[str, str]:
    """None of the user's Prefect settings, which might name their own database."""
    return {
        **{name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")},
        **NO_TELEMETRY,
        "PREFECT_HOME": str(database),
        "PREFECT_API_URL": api_url(port),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home() / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # Otherwise any web page open in the user's browser could start runs.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://{HOST}:{port}",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
        # Recorded one by one, a run's tasks would take the server longer than the run itself.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
        "PREFECT__SERVER_FINAL": "1",
    }


def _await_health(process: subprocess.Popen[bytes], port: int, log: Path) -> None:
    deadline = time.monotonic() + START_TIMEOUT
    while not _healthy(port):
        if process.poll() is not None or time.monotonic() > deadline:
            raise ChildProcessError(
                f"Prefect's server didn't start; {log} says why. --direct needs no server."
            )
        time.sleep(0.1)


def _healthy(port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(HOST, port, timeout=10)) as connection:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == http.client.OK
    except (OSError, http.client.HTTPException):
        return False


def _serve() -> None:
    port, embedded = json.loads(take_order())
    if embedded:
        os.environ["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"

    with loading():
        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=embedded)
    uvicorn.run(app, host=HOST, port=port, log_level="warning", timeout_graceful_shutdown=3)


if __name__ == "__main__":
    _serve()
