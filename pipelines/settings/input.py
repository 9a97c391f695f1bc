"""The sections that say which claims to read, and how."""

import codecs
import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from pipelines.settings.section import Location, OneOrMany, Section, Year


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError(f'"{name}" is not an encoding; try "utf-8", "utf-16" or "windows-1252"') from None
    return codecs.lookup(name).name


def _name(value: Any) -> Any:
    """A sheet or column called 2024 may be written without quotes."""
    return str(value) if type(value) is int else value


def _mark(value: Any) -> Any:
    return {"point": ".", "dot": ".", "comma": ","}.get(value, value) if isinstance(value, str) else value


def _limit(value: Any) -> float | str:
    if isinstance(value, str):
        return math.inf if value == "Infinity" else value  # as JSON spells it
    if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0:
        raise ValueError(f'must be an amount, inf, or text such as "100/300", not {value}')
    return float(value)


Name = Annotated[str, BeforeValidator(_name)]
Amount = Annotated[float, Field(ge=0)]
Limit = Annotated[Any, PlainValidator(_limit)]


class ReviewSettings(Section):
    """What is reviewed."""

    name: str = Field(pattern=r"^\w[\w .-]{0,99}$")
    """Names the review's folder and its deployment."""
    years: tuple[Year, Year] | None = None
    """The first and last year. Default: every year in the claims."""
    window: int | None = Field(None, ge=1)
    """Review only this many years, ending with the latest that has a claim, in place of `years`."""
    segment_by: Annotated[tuple[str, ...], OneOrMany] = ()
    """Columns of the claims file; each combination of their values is reviewed apart."""
    seed: int = Field(0, ge=0)
    """Recorded in the manifest. No figure depends on it, since every interval is worked out, not resampled."""

    @model_validator(mode="after")
    def _one_span_of_years(self) -> Self:
        if self.years is not None and self.window is not None:
            raise ValueError("years and window are both given; keep one")
        if self.years is not None and self.years[0] > self.years[1]:
            raise ValueError(f"years is {list(self.years)}; the first year comes first")
        return self


class ColumnSettings(Section):
    """The file's column for each role. A column named like its role needs no line; `""` leaves it unused."""

    amount: Name | None = None
    """The claim's amount. Required."""
    year: Name | None = None
    """The accident or policy year. Default: the year of `loss_date`. One of the two is required."""
    loss_date: Name | None = None
    """The date of the loss."""
    limit: Name | None = None
    """The policy limit for each claimant, or a split limit such as `100/300`. Default: no limit."""
    deductible: Name | None = None
    """The deductible or retention. Default: none."""
    censored: Name | None = None
    """Yes where the loss is only known to be at least its size. Default: where it reached the limit."""
    alae: Name | None = None
    """Allocated loss adjustment expense."""
    claim_id: Name | None = None
    """Identifies a claim within its segment and year, so that its valuations can be linked."""
    occurrence_id: Name | None = None
    """Shared by the claims of one occurrence, for split limits."""
    occurrence_limit: Name | None = None
    """The limit for all the claims of an occurrence."""
    report_date: Name | None = None
    """When the claim was reported."""
    settlement_date: Name | None = None
    """When the claim was settled."""
    valuation_date: Name | None = None
    """The date at which the amount was valued."""
    size_class: Name | None = None
    """A class of size that isn't money, such as the severity of injury."""


class CodeSettings(Section):
    """What each code stands for, in a column that holds codes. A code that isn't listed stops the run."""

    deductible: dict[Name, Amount] | None = None
    """The deductible for each code."""
    limit: dict[Name, Limit] | None = None
    """The limit for each code: an amount, `inf`, or a split limit as text."""
    occurrence_limit: dict[Name, Limit] | None = None
    """The occurrence limit for each code."""
    censored: dict[Name, bool] | None = None
    """Whether each code marks a censored claim."""


class DefaultSettings(Section):
    """Values for empty cells, and for every row of a file that lacks the column."""

    limit: Limit | None = None
    """An amount, `inf` or a split limit. It also replaces a limit of 0 or less. Default: exclude the row."""
    deductible: Amount | None = None
    """The deductible. Default: 0."""
    occurrence_limit: Limit | None = None
    """The occurrence limit. Default: none."""
    alae: Amount | None = None
    """The expense. Default: unknown."""
    censored: bool | None = None
    """Whether the claim is censored. Default: if it reached its limit."""


class FormSettings(Section):
    """How a file is spelled. Each is found by looking; set one only when an error asks for it."""

    sheet: Annotated[tuple[Name, ...], OneOrMany] | None = Field(None, min_length=1)
    """A workbook's sheet, or a list of sheets to read together. Default: the one that has the columns."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """A text file's encoding, such as `"windows-1250"`. Default: found by looking."""
    decimal: Annotated[Literal[".", ","], BeforeValidator(_mark)] | None = None
    """The decimal mark of numbers written as text: `"."` or `","`. Default: found by looking."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether 6/12/2021 has the day first (`dmy`) or the month (`mdy`). Default: found by looking."""


class InputSettings(FormSettings):
    """The claims files."""

    paths: Annotated[tuple[Location, ...], OneOrMany] = ()
    """Files, folders or globs of Parquet, CSV or Excel. Required, unless the claims are passed as a frame."""
    amounts: Literal["net", "ground_up"] = "net"
    """Whether an amount is what the policy paid (`net`), or the loss before deductible and limit."""
    where: str | None = Field(None, min_length=1, max_length=20_000)
    """An SQL condition on the file's own columns, such as `"state <> 'TX'"`. Other rows are `filtered`."""
    max_invalid: float = Field(0.01, ge=0, le=1)
    """A larger share of unreadable rows stops the run."""
    columns: ColumnSettings = ColumnSettings()
    codes: CodeSettings = CodeSettings()
    defaults: DefaultSettings = DefaultSettings()


class ExposureSettings(FormSettings):
    """Exposure, summed by year, and by segment if the file has the columns of `review.segment_by`."""

    path: Location
    """The exposure file, in any form that claims may take."""
    year: Name = "year"
    """Its column of years."""
    amount: Name | None = None
    """Its column of exposure, such as car-years or on-level premium. Default: `exposure`, or `amount`."""
