"""Which Prefect API a command uses: the one configured, a running `trendcore serve`, or one embedded."""

import http.client
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipelines.engine.loading import loading
from pipelines.errors import InputError
from pipelines.flows.home import HOST, Endpoint, advertised_servers, generated_secret, home
from pipelines.flows.server import NO_TELEMETRY, OwnServer, own_server

#: Besides its profiles, Prefect takes settings from these files in the working folder.
_SETTINGS_FILES = (".env", "prefect.toml", "pyproject.toml")
_REFUSED = (http.client.UNAUTHORIZED, http.client.FORBIDDEN)


@dataclass(frozen=True)
class UserSettings:
    """What the user has told Prefect, in the environment, a profile or a settings file."""

    #: `PREFECT_API_URL` and `PREFECT_API_AUTH_STRING`.
    api: Endpoint | None = None
    #: `PREFECT_SERVER_API_AUTH_STRING`.
    server_secret: str | None = field(default=None, repr=False)

    def secret_for_own_server(self) -> str:
        """The user's auth string if they set one, and otherwise the generated one."""
        secret = self.server_secret or generated_secret()
        if not secret.isascii():
            raise InputError(
                "Prefect can't check a secret with characters outside ASCII. "
                "Change PREFECT_SERVER_API_AUTH_STRING."
            )
        return secret


class Connection:
    """The API that will record a command's flows. An embedded server may still be starting."""

    def __init__(self, server: Endpoint | OwnServer) -> None:
        self._server = server

    @property
    def is_starting(self) -> bool:
        """True while the embedded server can't yet take requests."""
        return isinstance(self._server, OwnServer) and self._server.is_starting

    def announce(self) -> None:
        """Say that the embedded server is starting, if it is the one used."""
        if isinstance(self._server, OwnServer):
            self._server.announce()

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Wait for the server. Flows called in the block are recorded there."""
        with loading():
            from pipelines.flows.records import await_task_runs, send_queued_records

        server = self._server
        with ExitStack() as stack:
            if isinstance(server, OwnServer):
                stack.enter_context(using_api(server.endpoint(), own=True))
                stack.callback(send_queued_records)
                stack.callback(await_task_runs)
            else:
                stack.enter_context(using_api(server))
                require_access(server)
                stack.callback(send_queued_records)
            yield


@contextmanager
def connect() -> Iterator[Connection]:
    """Find a server, or launch the embedded one. Enter this before anything imports Prefect."""
    settings = user_settings()
    if endpoint := settings.api or _running_serve():
        yield Connection(endpoint)
    else:
        with own_server(settings.secret_for_own_server()) as server:
            yield Connection(server)


def isolate_prefect() -> None:
    """Before Prefect is imported: turn its telemetry off, and keep it from writing to the user's Prefect home."""
    users_home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
    os.environ.setdefault("PREFECT_PROFILES_PATH", str(users_home / "profiles.toml"))
    os.environ.update(NO_TELEMETRY, PREFECT_HOME=str(home()))
    # The command reports progress and errors itself. Prefect's own lines still go to the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def user_settings() -> UserSettings:
    """Read the user's Prefect settings. Call this before anything imports Prefect."""
    isolate_prefect()
    if not _may_have_settings():
        return UserSettings()

    with loading():
        from prefect.settings import get_current_settings

    settings = get_current_settings()
    secret, server_secret = (
        (given.get_secret_value() or None) if given else None
        for given in (settings.api.auth_string, settings.server.api.auth_string)
    )
    url = settings.api.url
    return UserSettings(Endpoint(url, secret or _secret_of_serve(url)) if url else None, server_secret)


def _may_have_settings() -> bool:
    """False if nothing can name an API or a secret. The server then starts without waiting for an import."""
    names = [name.upper() for name, value in os.environ.items() if value]
    if any(name.startswith("PREFECT_") and "API" in name for name in names):
        return True
    for file in (os.environ["PREFECT_PROFILES_PATH"], *_SETTINGS_FILES):
        with suppress(OSError):
            if b"api" in Path(file).expanduser().read_bytes().lower():
                return True
    return False


def _secret_of_serve(url: str) -> str | None:
    """The secret of the user's own `trendcore serve`, if that is what the URL names."""
    url = url.rstrip("/").replace("//localhost:", f"//{HOST}:")
    return next((each.secret for each in advertised_servers().values() if each.url == url), None)


def _running_serve() -> Endpoint | None:
    return next((each for port, each in advertised_servers().items() if _is_healthy(port)), None)


def _is_healthy(port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(HOST, port, timeout=10)) as connection:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == http.client.OK
    except (OSError, http.client.HTTPException):
        return False


@contextmanager
def using_api(endpoint: Endpoint, *, own: bool = False) -> Iterator[None]:
    """Point this process's Prefect client at an API; `own` if it is a server that this process started."""
    if endpoint.url.startswith(f"http://{HOST}:"):
        unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(filter(None, (unproxied, HOST)))))

    with loading():
        from prefect import settings

    changes: dict[Any, Any] = {
        settings.PREFECT_API_URL: endpoint.url,
        settings.PREFECT_API_AUTH_STRING: endpoint.secret,
    }
    if own:
        # It has the client's version and uses no CSRF tokens. Asking makes it prepare most of its routes.
        changes[settings.PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED] = False
        changes[settings.PREFECT_CLIENT_CSRF_SUPPORT_ENABLED] = False
    with settings.temporary_settings(changes):
        yield


def require_access(endpoint: Endpoint) -> None:
    """Within `using_api`, give a plain error if the API doesn't answer, or refuses the secret."""
    with loading():
        from prefect import get_client
        from prefect.exceptions import PrefectHTTPStatusError

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
        if error is None:
            try:
                client.read_flows(limit=1)  # The health check needs no secret.
            except PrefectHTTPStatusError as refusal:
                error = refusal
    if isinstance(error, PrefectHTTPStatusError) and error.response.status_code in _REFUSED:
        fault = "refused the auth string" if endpoint.secret else "wants an auth string"
        raise InputError(
            f"The Prefect server at {endpoint.url} {fault}. Set PREFECT_API_AUTH_STRING to the server's "
            "(for Prefect Cloud, PREFECT_API_KEY), or add --direct."
        )
    if error is not None:
        raise ConnectionError(
            f"The Prefect server at {endpoint.url} doesn't answer ({error}). "
            "Start it, correct PREFECT_API_URL or your Prefect profile, or add --direct."
        )
