"""trendcore's home folder: the server's secret, and the record by which commands find `trendcore serve`."""

import json
import os
import secrets
import socket
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from pipelines.errors import InputError
from pipelines.store.atomic import replacing
from pipelines.store.locks import is_unlocked, locked

HOST = "127.0.0.1"


@dataclass(frozen=True)
class Endpoint:
    """A Prefect API, and the auth string that it wants, if any."""

    url: str
    secret: str | None = field(repr=False)


def api_url(port: int) -> str:
    """The API of a server on this machine."""
    return f"http://{HOST}:{port}/api"


def home() -> Path:
    """Holds the server's database, log and secret, apart from the user's own Prefect home."""
    return Path(os.environ.get("TRENDCORE_HOME") or "~/.trendcore").expanduser().absolute()


def secret_file() -> Path:
    """Where the generated secret is kept."""
    return _private() / "secret"


def make_home() -> None:
    """Make the home folder, and within it one that only its owner can enter."""
    try:
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        _private().mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{home()}: can't keep Prefect's database there ({error.strerror}). "
            "Set TRENDCORE_HOME to another folder, or add --direct."
        ) from None


def generated_secret() -> str:
    """The secret in `secret_file`. A new one is made if there is none, or if others could have read it."""
    make_home()
    with locked(_private() / "secret.lock"):
        path = secret_file()
        if not (path.is_file() and _is_private(path) and path.read_bytes().strip()):
            _write_private(path, f"trendcore:{secrets.token_urlsafe(32)}\n")
        return path.read_text(encoding="utf-8").strip()


@contextmanager
def advertised(port: int, secret: str | None) -> Iterator[None]:
    """For the length of the block, let this user's other commands on this machine find the server."""
    record = _private() / f"serving-{port}-{secrets.token_hex(4)}.json"
    lock = record.with_suffix(".lock")
    try:
        with locked(lock):
            _write_private(record, json.dumps({"host": socket.gethostname(), "port": port, "secret": secret}))
            yield
    finally:
        record.unlink(missing_ok=True)
        with suppress(OSError):
            lock.unlink()


def advertised_servers() -> dict[int, Endpoint]:
    """Each `trendcore serve` that this user is running on this machine, by its port."""
    servers = {}
    for record in sorted(_private().glob("serving-*.json")):
        with suppress(OSError, ValueError):
            server, lock = json.loads(record.read_bytes()), record.with_suffix(".lock")
            if server["host"] != socket.gethostname():
                continue
            if is_unlocked(lock):
                # It was killed. Whatever listens on its port now must not be sent the secret.
                record.unlink()
                lock.unlink()
            else:
                servers[server["port"]] = Endpoint(api_url(server["port"]), server["secret"])
    return servers


def _private() -> Path:
    return home() / "private"


def _is_private(path: Path) -> bool:
    if sys.platform == "win32":
        return True  # There, the folder's access list decides, and the mode says nothing.
    status = path.stat()
    return status.st_uid == os.getuid() and not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)


def _write_private(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.touch(mode=0o600, exist_ok=False)
        scratch.write_text(text, encoding="utf-8")
