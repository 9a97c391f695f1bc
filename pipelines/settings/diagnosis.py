"""The section that governs Feldblum's controls."""

from typing import Annotated

from pydantic import Field

from pipelines.settings.analysis import YearlyValues
from pipelines.settings.section import OneOrMany, Section


class DiagnosisSettings(Section):
    """The controls that test whether a varying trend is real."""

    hold_constant: Annotated[tuple[str, ...], OneOrMany] = ()
    """Columns whose mix may have shifted, such as carrier or state."""
    control: dict[str, str] = {}  # noqa: RUF012
    """For a segment, the segment that social inflation shouldn't touch."""
    price_index: YearlyValues | None = None
    """Prices by year, or the path of a year,value file, to take out inflation between loss and settlement."""
    tolerance: float = Field(0.015, gt=0, le=0.5)
    """The verdict is `uniform` only if b's whole interval lies within this distance of 0."""
