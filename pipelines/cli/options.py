"""The options that every command which makes runs shares."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

Flag = Annotated[bool, Parameter(negative=(), show_default=False)]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class RunOptions:
    out: Path | None = None
    """The folder that holds each review's runs. Default: output.dir, or "out"."""
    overrides: Annotated[tuple[str, ...], Parameter(name="--set", show_default=False, json_list=False)] = ()
    """KEY=VALUE: a dotted key of the review file, and a TOML value or a bare word. Repeatable."""
    direct: Flag = False
    """Run in this process, without Prefect. The tables are the same."""
    json: Flag = False
    """Print the manifest and run_dir as JSON, and nothing else."""
    no_cache: Flag = False
    """Recompute every step."""


DEFAULTS = RunOptions()
