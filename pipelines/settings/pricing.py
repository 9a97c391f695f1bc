"""The sections that govern layers and the increased limits table."""

from datetime import date
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.settings.factor_tables import FactorTables, segments_named, table_of
from pipelines.settings.section import OneOrMany, Positive, Section
from trendcore.filing.judgment import given_weights, keyed_by_limit
from trendcore.limits.limit import Ladder, Limit
from trendcore.limits.loads import MAX_SEVERITY_UNCERTAINTY, Loads
from trendcore.ranges import require

MAX_LAYERS = 100


def _limit(value: Any) -> float | str:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f'{value} is not a limit; write it as 500000, "1M" or "25000/50000"')
    limit = Limit.of(value)
    return value if limit.split else limit.per_claimant


def _amount(value: Any) -> float:
    """An amount of at least 0: a number, or text such as "1M"."""
    if isinstance(value, bool) or not isinstance(value, int | float | str) or "/" in str(value):
        raise ValueError(f'{value} is not an amount; write it as 500000 or "1M"')
    if isinstance(value, str):
        return 0.0 if value.strip() == "0" else Limit.of(value).per_claimant
    require("the amount", value, at_least=0)
    return float(value)


def _layer(value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f'each layer is an attachment and a width, as in [["1M", "4M"]], not {value!r}')
    attachment, width = map(_amount, value)
    require("a layer's width", width, above=0)
    return attachment, width


def _weights(value: Any) -> dict[str, float]:
    if not isinstance(value, dict) or any(type(share) not in (int, float) for share in value.values()):
        raise ValueError('write a number for each limit, as in { "100K" = 1, "2.5M" = 4 }')
    given_weights(value, list(keyed_by_limit("weights", value)))
    return {str(limit): float(share) for limit, share in value.items()}


def _expense(value: Any) -> Any:
    if value != "alae":
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f'{value!r} is neither an amount of at least 0 nor "alae"')
        require("the amount", value, at_least=0)
    return value


def _not_a_number(value: Any) -> Any:
    """Pydantic would read a number as seconds since 1970."""
    if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
        raise ValueError(f"{value} is not a date; write one such as 2030-07-01")
    return value


#: A number, or the text of a split limit.
WrittenLimit = Annotated[float | str, BeforeValidator(_limit)]
#: An attachment and a width.
Layer = Annotated[tuple[float, float], BeforeValidator(_layer)]


class LimitsSettings(Section):
    """The basic limit and the layers above it."""

    basic: WrittenLimit | None = None
    """The basic limit: a number, or text such as `"1M"`, `"25000/50000"` or `"25/50"` (a split limit whose
    parts are both under 10,000 is in thousands). Default: chosen from the claims, and reported."""
    layers: Annotated[tuple[WrittenLimit, ...], OneOrMany] | None = Field(None, max_length=MAX_LAYERS)
    """The tops of the layers above it, 100 at most. Default: chosen from the claims, and reported."""

    @model_validator(mode="after")
    def _tops_rise(self) -> Self:
        basic = [] if self.basic is None else [self.basic]
        if tops := [*basic, *sorted(self.layers or (), key=Limit.of)]:
            Ladder.of(tops)
        return self


class PricingSettings(Section):
    """The increased limits table. Every load is zero unless it is set here."""

    future_date: Annotated[date, BeforeValidator(_not_a_number)] | None = None
    """The average date of loss to price, within 50 years of the last year of loss. Default: a year after that
    year ends, which is the average for annual policies written during the year that follows it."""
    limits: Annotated[tuple[WrittenLimit, ...], OneOrMany] = Field((), max_length=MAX_LAYERS)
    """Limits to price besides the tops of `limits.layers`, whether or not any policy bought them."""
    deductible: Annotated[float, BeforeValidator(_amount)] | None = None
    """The deductible above which the limits are priced. Default: the latest year's mix of deductibles."""
    layers: tuple[Layer, ...] | None = Field(None, min_length=1, max_length=MAX_LAYERS)
    """The attachment and width of each layer in `layer_costs`, such as `[["1M", "4M"]]`. A deductible's credit
    is a layer from 0. Default: the layers between the tops."""
    trend: float | None = Field(None, gt=-0.5, le=1)
    """The yearly trend of ground-up size, as a fraction. In the indicated factors every size grows at this rate
    after the latest year, and in Lange's table from each year of loss. Default: the severity model's path."""
    b: float | None = Field(None, ge=-0.2, le=0.2)
    """The exponent of the yearly factor a·x^b, for the varying reading of Lange's table. Default: the severity
    model's trend by size."""
    trend_size: Positive | None = None
    """The size at which a·x^b equals `trend`. Default: the severity model's median claim."""
    tail_factor: Annotated[tuple[Annotated[float, Field(gt=0, le=100)], ...], OneOrMany] = Field(
        (1.0,), min_length=1, max_length=MAX_LAYERS + 1
    )
    """Development beyond the oldest age: one factor for every layer, or one for each, basic layer first."""
    credibility_tolerance: float = Field(0.05, gt=0, le=10)
    """A layer is fully credible when its increment is within this fraction of the truth with probability
    `credibility_probability`."""
    credibility_probability: float = Field(0.9, ge=0.5, lt=1)
    """See `credibility_tolerance`. The two defaults make the classical standard of 1,082 claims."""
    allocated_expense: Annotated[float | Literal["alae"], BeforeValidator(_expense)] = 0.0
    """Allocated expense for each claim, outside the limit, in the future date's money; or `"alae"` to take it
    from the claims' column of that role."""
    allocated_expense_rate: float = Field(0.0, ge=0, le=10)
    """Further allocated expense, as a fraction of the loss."""
    unallocated_expense_rate: float = Field(0.0, ge=0, le=1)
    """Unallocated expense, as a fraction of the loss and the allocated expense together."""
    reinsurance_retention: Positive | None = None
    """The paid amount above which a claim is reinsured."""
    reinsurance_expense: float = Field(0.0, ge=0, le=10)
    """The reinsurer's expense, as a fraction of the expected loss above the retention."""
    risk_measure: Literal["variance", "standard_deviation"] = "standard_deviation"
    """What the risk load is in proportion to."""
    risk_load: float = Field(0.0, ge=0)
    """The load for each unit of that measure, per expected claim. A variance is in money squared, so its load
    is small, such as 2e-7, and depends on the unit of money."""

    expected_claims: float | None = Field(None, ge=0)
    """The number of claims expected in the book that shares the parameter risk. With the next two keys it sets
    the parameter risk load, which is charged at `risk_load`."""
    severity_uncertainty: float = Field(0.0, ge=0, lt=MAX_SEVERITY_UNCERTAINTY)
    """The variance of a factor, with mean 1, that scales every claim: 0.001 is a standard deviation of 3.2%."""
    frequency_uncertainty: float = Field(0.0, ge=0, le=1)
    """The variance of a factor, with mean 1, that scales the number of claims."""
    current: FactorTables | None = None
    """The factors in force, such as `{ "250000" = 1.19, "1M" = 1.55 }`, or the path of a CSV file with the columns
    `limit` and `factor`. The basic limit's is 1, and needn't be given. For segments with tables of their own, give
    a table or a path under each one's name, or give the file a column `segment`."""
    selected: FactorTables | None = None
    """The factors chosen by hand, written as `current` is. A limit that isn't listed takes its indicated factor."""
    weights: Annotated[dict[str, float], BeforeValidator(_weights)] | None = None
    """Each limit's share of basic-limit losses, in any unit, such as `{ "100K" = 1, "1M" = 4 }`, for the rate change
    and parameter risk. Default: from the policy limits of the last three years' claims."""

    @model_validator(mode="after")
    def _loads_are_complete(self) -> Self:
        if self.reinsurance_expense and self.reinsurance_retention is None:
            raise ValueError("reinsurance_expense needs the key reinsurance_retention")
        for key in ("severity_uncertainty", "frequency_uncertainty"):
            if getattr(self, key) and self.expected_claims is None:
                raise ValueError(f"{key} needs the key expected_claims")
        return self

    def loads(self, expense_from_claims: float = 0.0) -> Loads:
        """The loads, where `expense_from_claims` is the money for each claim that `"alae"` stands for."""
        expense = self.allocated_expense
        return Loads(
            allocated_expense=expense_from_claims if expense == "alae" else expense,
            allocated_expense_rate=self.allocated_expense_rate,
            unallocated_expense_rate=self.unallocated_expense_rate,
            reinsurance_retention=self.reinsurance_retention or inf,
            reinsurance_expense=self.reinsurance_expense,
            risk_measure=self.risk_measure,
            risk_load=self.risk_load,
            expected_claims=self.expected_claims,
            severity_uncertainty=self.severity_uncertainty,
            frequency_uncertainty=self.frequency_uncertainty,
        )

    def current_factors(self, segment: str) -> dict[Limit, float] | None:
        """A segment's factors in force, or None if it has none."""
        return table_of(self.current, segment)

    def selected_factors(self, segment: str) -> dict[Limit, float] | None:
        """A segment's factors chosen by hand, or None if it has none."""
        return table_of(self.selected, segment)

    @property
    def segments_named(self) -> list[str]:
        """The segments that `current` or `selected` names, for a run to check against those that it has."""
        return sorted({*segments_named(self.current), *segments_named(self.selected)})
