"""The process that runs Prefect's server, behind a check of each request's Host and Origin."""

import asyncio
import base64
import http.client
import os
import re
import socket
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from typing import Any

from pipelines.engine.loading import loading
from pipelines.flows.child_process import ParentProcess
from pipelines.flows.home import HOST, api_url

#: Any port is allowed, so that the UI works through an SSH tunnel.
_LOCAL_HOST = re.compile(rb"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
_REFUSAL = b"This server only answers requests to 127.0.0.1 or localhost, from its own pages or a program.\n"
#: How long a stop waits for open connections, such as the UI's.
_CLOSE_SECONDS = 3
_WARM_UP_SECONDS = 30

Application = Callable[[Any, Any, Any], Awaitable[None]]


def local_only(application: Application) -> Application:
    """Wrap an ASGI application so that no page from another site can reach it through the user's browser.

    CORS isn't enough. It doesn't cover websockets, or a POST with no content type, which Prefect reads as
    JSON; and it can't tell a site that has pointed its own name at 127.0.0.1, which only Host shows.
    """

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or _is_local(scope["headers"]):
            await application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # Before the handshake, this answers 403.
        else:
            headers = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": headers})
            await send({"type": "http.response.body", "body": _REFUSAL})

    return guarded


def _is_local(headers: list[tuple[bytes, bytes]]) -> bool:
    hosts = [value.lower() for name, value in headers if name == b"host"]
    if len(hosts) != 1 or not _LOCAL_HOST.fullmatch(hosts[0]):
        return False
    return all(value.lower() == b"http://" + hosts[0] for name, value in headers if name == b"origin")


def _warm_up(port: int) -> None:
    """Make the first request, which is slow, while the parent still has other work to do."""
    token = base64.b64encode(os.environ.get("PREFECT_API_AUTH_STRING", "").encode()).decode()
    with (
        suppress(OSError, http.client.HTTPException),
        closing(http.client.HTTPConnection(HOST, port, timeout=_WARM_UP_SECONDS)) as connection,
    ):
        connection.request("POST", "/api/artifacts/latest/count", headers={"Authorization": f"Basic {token}"})
        connection.getresponse().read()


def _serve() -> None:
    parent = ParentProcess()
    embedded = parent.arguments["embedded"]
    # The parent learns the port from this process, so it can't send the secret to another that took it.
    listener = socket.create_server((HOST, parent.arguments["port"]))
    port = listener.getsockname()[1]
    os.environ["PREFECT_API_URL"] = api_url(port)
    os.environ["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://{HOST}:{port}"

    with loading():
        import uvicorn
        from prefect.server.api.server import create_app

        application = local_only(create_app(ephemeral=embedded))

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            with loading():
                await super().startup(sockets)
                if embedded:
                    await asyncio.to_thread(_warm_up, port)
            if self.started:
                parent.report_ready(port, stop_cleanly=lambda: setattr(self, "should_exit", True))

    config = uvicorn.Config(application, log_level="warning", timeout_graceful_shutdown=_CLOSE_SECONDS)
    Server(config).run([listener])
    parent.exit()


if __name__ == "__main__":
    _serve()
