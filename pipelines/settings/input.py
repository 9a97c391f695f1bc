"""The sections that say which claims to read, and how."""

from typing import Annotated, Literal

from pydantic import Field

from pipelines.settings.section import Location, OneOrMany, Section, Year


class ReviewSettings(Section):
    """What is reviewed."""

    name: str = Field(pattern=r"^\w[\w .-]{0,99}$")
    """Names the review's folder and its deployment."""
    years: tuple[Year, Year] | None = None
    """The first and last year. Default: every year in the claims."""
    window: int | None = Field(None, ge=1)
    """Review only this many of the latest years, in place of `years`."""
    segment_by: Annotated[tuple[str, ...], OneOrMany] = ()
    """Columns of the claims file; each combination of their values is reviewed apart."""
    seed: int = Field(0, ge=0)
    """Seeds whatever is resampled."""


class InputSettings(Section):
    """The claims files."""

    paths: Annotated[tuple[Location, ...], OneOrMany] = ()
    """Files, folders or globs. Required, unless the claims are passed as a frame."""
    amounts: Literal["net", "ground_up"] = "net"
    """Whether an amount is what the policy paid, or the loss before deductible and limit."""


class ExposureSettings(Section):
    """Exposure, summed by year, and by segment if the file has those columns."""

    path: Location
    """The exposure file."""
