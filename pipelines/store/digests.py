"""Names made from content: of bytes, of settings, and of the code itself."""

import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

import trendcore

_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("numpy", "scipy", "polars", "pyarrow", "fastexcel")
#: These only start runs and display them, so no figure depends on them.
_WITHOUT_FIGURES = ("pipelines/cli/", "pipelines/flows/", "pipelines/report/")


def checksum(content: bytes) -> str:
    """The SHA-256 of some bytes."""
    return hashlib.sha256(content).hexdigest()


def digest(*parts: Any) -> str:
    """The SHA-256 of settings, dates and plain values. The order of a mapping counts, as it may to a step."""
    return checksum(json.dumps(to_jsonable_python(parts)).encode())


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of each package that a figure depends on."""
    own = {"python": platform.python_version(), "trendcore": trendcore.__version__}
    return own | {name: version(name) for name in _PACKAGES}


@cache
def code_digest() -> str:
    """Changes with the source and with the libraries under it, whether or not a version number was raised."""
    files = {
        path.relative_to(_ROOT).as_posix(): path
        for package in ("trendcore", "pipelines")
        for path in (_ROOT / package).rglob("*.py")
    }
    sources = {
        name: checksum(files[name].read_bytes())
        for name in sorted(files)
        if not name.startswith(_WITHOUT_FIGURES)
    }
    return digest(sources, versions())
