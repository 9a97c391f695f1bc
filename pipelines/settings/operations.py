"""The sections that say when and where a review runs, and what it writes."""

import re
from difflib import get_close_matches
from typing import Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import field_validator, model_validator

from pipelines.settings.section import Location, Section

#: No figure depends on these sections.
OPERATIONAL = ("schedule", "engine", "output")
CRON_REMEDY = 'write minute, hour, day, month and weekday, such as "0 6 1 * *"'
_CRON_MOST = (59, 23, 31, 12, 7, 59)


class ScheduleSettings(Section):
    """When `trendcore serve` runs the review."""

    cron: str
    """Minute, hour, day of the month, month and day of the week: `0 6 1 * *` is 06:00 on each 1st."""
    timezone: str = "UTC"
    """The time zone that it is read in, such as `America/New_York`."""

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        """Only its outline, since Prefect is slow to load. `trendcore serve` has Prefect check the rest."""
        fields = cron.split()
        numbers = [[int(n) for n in re.findall(r"(?<![/\d])\d+", field)] for field in fields]
        too_large = any(n > most for found, most in zip(numbers, _CRON_MOST, strict=False) for n in found)
        if too_large or not (len(fields) in (5, 6) or cron.startswith("@")):
            raise ValueError(f'"{cron}" is not a cron expression; {CRON_REMEDY}')
        return cron

    @field_validator("timezone")
    @classmethod
    def _is_time_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            nearest = get_close_matches(name, available_timezones(), n=1, cutoff=0.5) or ["America/New_York"]
            raise ValueError(f'"{name}" is not a time zone; write one such as "{nearest[0]}"') from None
        return name


class EngineSettings(Section):
    """Where the work is done."""

    runner: Literal["threads", "dask"] = "threads"
    """`threads` uses this machine's cores; `dask` runs ingest, segments and backfill years on a Dask cluster."""
    address: str | None = None
    """The Dask scheduler, such as `tcp://scheduler:8786`. Default: a cluster started on this machine."""

    @model_validator(mode="after")
    def _address_has_its_runner(self) -> Self:
        if self.address is not None and "runner" not in self.model_fields_set:
            raise ValueError('address is given but no runner is; add runner = "dask"')
        return self


class OutputSettings(Section):
    """What a run writes."""

    dir: Location | None = None
    """Holds a folder for each review. Default: `out`, under the working folder."""
    report: bool = True
    """Write `report.html`."""
    workbook: bool = True
    """Write `review.xlsx`."""
