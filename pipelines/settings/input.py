"""The sections that say which claims to read, and how."""

import codecs
import math
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    model_validator,
)

from pipelines.settings.section import Location, OneOrMany, Section, Year

#: The oldest age of a column of valuations: a century, in months.
MAX_AGE = 1_200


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


def _each_once(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names or "" in names:
        raise ValueError('a list needs the name of a column in each place; write "" to leave the role unused')
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f'"{repeated[0]}" is listed twice, and would be added twice')
    return names


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _calendar_date(value: Any) -> Any:
    """Pydantic would take a number, such as a year, for seconds since 1970."""
    if isinstance(value, int | float):
        raise ValueError(f"must be a date, such as 2025-12-31, not {value}")
    return value


Name = Annotated[str, BeforeValidator(_name)]
Amount = Annotated[float, Field(ge=0)]
Limit = Annotated[Any, PlainValidator(_limit)]
#: One column, or several to be summed.
Names = Annotated[
    Annotated[Name, Tag("<one>")] | Annotated[tuple[Name, ...], AfterValidator(_each_once), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>"),
]
Threshold = Annotated[
    Annotated[Amount, Tag("<one>")] | Annotated[dict[Year, Amount], Tag("<table>")],
    Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<one>"),
]
Status = Annotated[Literal["open", "closed", "reopened"], BeforeValidator(_lower_case)]
TransactionType = Annotated[
    Literal["payment", "reserve", "recovery", "expense", "expense_reserve", "ignore"],
    BeforeValidator(_lower_case),
]


class ReviewSettings(Section):
    """What is reviewed."""

    name: str = Field(pattern=r"^\w[\w .-]{0,99}$")
    """Names the review's folder and its deployment."""
    years: tuple[Year, Year] | None = None
    """The first and last year. Default: every year in the claims."""
    window: int | None = Field(None, ge=1)
    """Review only this many years, ending with the latest that has a claim, in place of `years`."""
    exclude_years: Annotated[tuple[Year, ...], OneOrMany] = ()
    """Years to leave out, such as one distorted by a catastrophe. Their rows count as `excluded_year`."""
    segment_by: Annotated[tuple[str, ...], OneOrMany] = ()
    """Columns of the claims file; each combination of their values is reviewed apart."""
    seed: int = Field(0, ge=0)
    """Seeds the severity model's draws, so that a run repeats exactly."""

    @model_validator(mode="after")
    def _one_span_of_years(self) -> Self:
        if self.years is not None and self.window is not None:
            raise ValueError("years and window are both given; keep one")
        if self.years is not None and self.years[0] > self.years[1]:
            raise ValueError(f"years is {list(self.years)}; the first year comes first")
        return self


class ColumnSettings(Section):
    """The file's column for each role. A column named like its role needs no line; `""` leaves it unused.

    `reserve`, `recovery` and `count` change what a row stands for, so in a file of claims they need a line.
    """

    amount: Names | None = None
    """The claim's amount, or a list of columns to sum. Required, but for bands and `[input.valuations]`."""
    reserve: Names | None = None
    """What is outstanding, or in transactions its change. It is added to `amount` unless listed there."""
    recovery: Names | None = None
    """Salvage and subrogation, taken off the amount. They may be written all positive or all negative."""
    year: Name | None = None
    """The accident or policy year. Default: the year of `loss_date`, or else of the report or settlement."""
    loss_date: Name | None = None
    """The date of the loss."""
    limit: Name | None = None
    """The policy limit for each claimant, or a split limit such as `100/300`. Default: no limit."""
    deductible: Name | None = None
    """The deductible or retention. Default: none."""
    censored: Name | None = None
    """Yes where the loss is only known to be at least its size. Default: where it reached the limit."""
    alae: Names | None = None
    """Allocated loss adjustment expense, or a list of columns to sum."""
    claim_id: Name | None = None
    """Identifies a claim within its segment and year, so that its valuations or transactions are linked."""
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
    status: Name | None = None
    """Whether the claim is open or closed. A reopened claim is open."""
    transaction_date: Name | None = None
    """In transactions: the date of the payment, change of reserve or recovery."""
    transaction_type: Name | None = None
    """In transactions: whether the row's amount is a payment, a change of reserve, a recovery or expense."""
    count: Name | None = None
    """The number of claims in a band; in a file of claims, how many have the row's amount each."""
    size_from: Name | None = None
    """In bands: the size that the band's claims exceed. Default: the top of the band below."""
    size_to: Name | None = None
    """In bands: the largest size in the band; empty in the top band. Default: where the next band starts."""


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
    status: dict[Name, Status] | None = None
    """`open`, `closed` or `reopened` for each code. The usual words and letters need no line."""
    transaction_type: dict[Name, TransactionType] | None = None
    """`payment`, `reserve`, `recovery`, `expense`, `expense_reserve` or `ignore`. Usual words need no line."""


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
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Whether 06/12/11 has the day first (`dmy`), the month (`mdy`) or the year. Default: found by looking."""
    date_origin: (
        Annotated[Literal["excel", "excel_1904", "sas", "r"], BeforeValidator(_lower_case)] | None
    ) = None
    """What dates written as day numbers count from: 1900, 1904, 1960 (`sas`, and Stata) or 1970 (`r`)."""


class InputSettings(FormSettings):
    """The claims files."""

    paths: Annotated[tuple[Location, ...], OneOrMany] = ()
    """Files, folders or globs of Parquet, CSV or Excel. Required, unless the claims are passed as a frame."""
    layout: Literal["claims", "transactions", "bands"] = "claims"
    """What a row is: a claim or one valuation of it, a movement on a claim, or a band of sizes."""
    reserves: Literal["changes", "balances", "incurred"] | None = None
    """In transactions, a reserve is a change to what is outstanding (the default), the balance that the row
    left, or a change to the incurred total, which payments draw down."""
    quiet_months: int = Field(12, ge=0, le=MAX_AGE)
    """In transactions with no reserve, status or settlement date: the months without a payment that settle a
    claim."""
    running_totals: bool = False
    """Confirms that each valuation is the claim's total to date, where they shrink as payments would."""
    valued_at: Annotated[date, BeforeValidator(_calendar_date)] | None = None
    """When the file was cut. Default: the latest date that it shows, which a notice reports."""
    threshold: Threshold | None = None
    """Only losses above this ground-up size were listed: one amount, or a table of amounts by year."""
    year_basis: Literal["loss", "policy", "report", "settlement"] | None = None
    """What the year is the year of. Default: `loss`, unless the only date is of report or settlement."""
    amounts: Literal["net", "ground_up"] = "net"
    """Whether an amount is what the policy paid (`net`), or the loss before deductible and limit."""
    where: str | None = Field(None, min_length=1, max_length=20_000)
    """An SQL condition on the file's own columns, such as `"state <> 'TX'"`. Other rows are `filtered`."""
    max_invalid: float = Field(0.01, ge=0, le=1)
    """A larger share of unreadable rows stops the run."""
    columns: ColumnSettings = ColumnSettings()
    codes: CodeSettings = CodeSettings()
    defaults: DefaultSettings = DefaultSettings()
    valuations: dict[Name, Annotated[int, Field(ge=1, le=MAX_AGE)]] | None = None
    """With a column of amounts for each age: each one's age, in months from the start of the claim's year."""
    aliases: dict[Name, Name] | None = None
    """Headings that some files or sheets spell otherwise, each with the heading that the review uses."""

    @model_validator(mode="after")
    def _keys_suit_the_layout(self) -> Self:
        only = {
            "transactions": ("transaction_date", "transaction_type"),
            "bands": ("size_from", "size_to"),
        }
        for layout, roles in only.items():
            for role in roles:
                if getattr(self.columns, role) and self.layout != layout:
                    raise ValueError(f'columns.{role} is given; add layout = "{layout}", or remove it')
        if self.layout == "transactions":
            for role in ("count", "valuation_date"):
                if getattr(self.columns, role):
                    raise ValueError(
                        f"columns.{role} has no meaning in transactions, where a row is one movement, "
                        "dated by columns.transaction_date; remove it"
                    )
        if self.valuations:
            if self.layout != "claims":
                raise ValueError(f'valuations can\'t be read with layout = "{self.layout}"; remove one')
            for role in ("amount", "reserve", "recovery", "valuation_date"):
                if getattr(self.columns, role):
                    raise ValueError(f"valuations gives the amounts and their dates; remove columns.{role}")
            ages = list(self.valuations.values())
            if repeated := [age for age in ages if ages.count(age) > 1]:
                raise ValueError(f"valuations gives two columns the age {repeated[0]}; each needs its own")
        return self


class ExposureSettings(FormSettings):
    """Exposure, summed by year, and by segment if the file has the columns of `review.segment_by`."""

    path: Location
    """The exposure file, in any form that claims may take."""
    year: Name = "year"
    """Its column of years."""
    amount: Name | None = None
    """Its column of exposure, such as car-years or on-level premium. Default: `exposure`, or `amount`."""
