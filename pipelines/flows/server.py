"""A Prefect server of trendcore's own: embedded for one command, or with its UI and scheduler for `serve`."""

import logging
import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path

from pipelines.errors import InputError
from pipelines.flows.child_process import child_process
from pipelines.flows.home import HOST, Endpoint, advertised, api_url, home, make_home
from pipelines.store.locks import locked

#: Prefect's own limit is 20 s, which a first start on two cores exceeds.
START_SECONDS = 300
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
#: A log of more bytes than this is begun afresh.
_LARGEST_LOG = 5_000_000
#: In a database's folder once a server has started on it. It holds that server's version of Prefect.
_READY = "ready"

_log = logging.getLogger(__name__)


class OwnServer:
    """A server that has been launched. The caller can do other work before it asks for `endpoint`."""

    def __init__(self, stack: ExitStack, port: int | None, secret: str | None) -> None:
        self._stack, self._secret, self._embedded = stack, secret, port is None
        self._launched = time.perf_counter()
        make_home()
        # Two that start at once would both try to make the database's tables.
        self._starting = stack.enter_context(ExitStack())
        self._starting.enter_context(locked(home() / "starting.lock"))
        if port is not None:
            _require_free(port)
        self._database = _database()
        log = _log_file()
        too_large = log.exists() and log.stat().st_size > _LARGEST_LOG
        self._child = stack.enter_context(
            child_process(
                "pipelines.flows.server_process",
                {"port": port or 0, "embedded": self._embedded},
                _environment(self._database, secret, self._embedded),
                output=stack.enter_context(log.open("wb" if too_large else "ab")),
                cwd=home(),
            )
        )
        self._endpoint: Endpoint | None = None

    @property
    def process(self) -> subprocess.Popen[bytes]:
        """The server's process, by which a caller can tell that it has stopped."""
        return self._child.process

    @property
    def is_starting(self) -> bool:
        """True until the server takes requests, or fails to start."""
        return self._child.is_starting

    def announce(self) -> None:
        """Tell the user what they will be waiting for."""
        _log.info(
            "Starting Prefect's %sserver, which takes %s.%s",
            "embedded " if self._embedded else "",
            "several seconds" if (self._database / _READY).exists() else "up to a minute the first time",
            " `--direct`, or a running `trendcore serve`, saves this wait." if self._embedded else "",
        )

    def endpoint(self) -> Endpoint:
        """Wait until the server takes requests."""
        if self._endpoint is None:
            port = self._child.wait_until_ready(START_SECONDS)
            if port is None:
                raise ChildProcessError(
                    f"Prefect's server didn't start; {_log_file()} says why. --direct needs no server."
                )
            (self._database / _READY).write_text(version("prefect"), encoding="utf-8")
            self._starting.close()
            _log.info("%-16s%6.1f s", "server", time.perf_counter() - self._launched)
            if not self._embedded:
                self._stack.enter_context(advertised(port, self._secret))
            self._endpoint = Endpoint(api_url(port), self._secret)
        return self._endpoint


@contextmanager
def own_server(secret: str | None, port: int | None = None) -> Iterator[OwnServer]:
    """Run a server that wants this secret, if any. Without a port it is embedded: no UI, and no scheduler."""
    with ExitStack() as stack:
        yield OwnServer(stack, port, secret)


def _log_file() -> Path:
    return home() / "server.log"


def _database() -> Path:
    """The server's Prefect home. One whose first start was cut short has half its tables, and is replaced."""
    for ready in home().glob(f"prefect-*/{_READY}"):
        return ready.parent
    for unfinished in home().glob("prefect-*"):
        shutil.rmtree(unfinished, ignore_errors=True)
    return Path(tempfile.mkdtemp(prefix="prefect-", dir=home()))


def _is_migrated(database: Path) -> bool:
    """Whether the database already has the tables of the installed Prefect."""
    ready = database / _READY
    return (
        ready.exists()
        and (database / "prefect.db").exists()
        and ready.read_text(encoding="utf-8") == version("prefect")
    )


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"Can't listen on port {port} ({reason}). Choose another with --port.") from None


def _environment(database: Path, secret: str | None, embedded: bool) -> dict[str, str]:
    """The server's environment. It leaves out the user's Prefect settings, which may name their database."""
    environment = {
        **{name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")},
        **NO_TELEMETRY,
        "PREFECT_HOME": str(database),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home() / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
        # Batches cost the server less, but a command would wait up to a second for its last one.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1" if embedded else "200",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
    }
    if secret is not None:
        environment |= dict.fromkeys(("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"), secret)
    if embedded:
        # No run uses a block, and even the check for new kinds of block imports Dask.
        environment["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
        environment["PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION"] = "false"
        # Its service for automations makes a second application, which would otherwise unpack the UI.
        environment["PREFECT_SERVER_UI_ENABLED"] = "false"
        environment["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(not _is_migrated(database))
    return environment
