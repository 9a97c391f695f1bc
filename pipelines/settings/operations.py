"""The sections that say when and where a review runs, and what it writes."""

from typing import Literal

from pipelines.settings.section import Location, Section


class ScheduleSettings(Section):
    """When `trendcore serve` runs the review."""

    cron: str
    """A cron expression."""
    timezone: str = "UTC"
    """The time zone that it is read in."""


class EngineSettings(Section):
    """Where the work is done."""

    runner: Literal["threads", "dask"] = "threads"
    """On this machine, or through Dask."""
    address: str | None = None
    """The Dask scheduler. Default: a local cluster."""


class OutputSettings(Section):
    """What a run writes."""

    dir: Location | None = None
    """Holds a folder for each review. Default: `out`, under the working folder."""
    report: bool = True
    """Write `report.html`."""
    workbook: bool = True
    """Write `review.xlsx`."""
