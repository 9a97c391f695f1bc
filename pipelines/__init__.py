"""Everything that touches the world: files, runs, Prefect, reports and commands."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipelines.notebook import review
    from pipelines.run import Run, open_run

__all__ = ["Run", "open_run", "review"]

# Loaded on first use, so that `trendcore --help` doesn't wait for polars.
_HOMES = {"Run": "pipelines.run", "open_run": "pipelines.run", "review": "pipelines.notebook"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
