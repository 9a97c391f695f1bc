"""Lange's increased limits table for a future date, under uniform and under varying trend."""

from collections.abc import Iterator

import numpy as np

from pipelines.errors import InputError
from pipelines.settings.pricing import PricingSettings
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.diagnosis import Diagnosis
from trendcore.layer_pricing import DevelopedLosses, IncreasedLimits, increased_limits
from trendcore.limits import CredibilityStandard, LayerLosses, LimitSchedule, price_rises
from trendcore.limits.years import DateTooFar
from trendcore.severity import SeverityModel

#: An interval of the yearly trend that is wider than this moves a price too far to go unremarked.
_LOOSE_TREND = 0.08
#: The claims' own factor disagrees with the model's beyond this share. Credibility has already taken out
#: most of what chance would put between them.
_DISAGREES = 0.1


def price(
    book: Book,
    pricing: PricingSettings,
    confidence: float,
    developed_losses: DevelopedLosses,
    severity_model: SeverityModel | None,
    diagnosis: Diagnosis,
) -> StepOutput:
    try:
        table = increased_limits(
            developed_losses,
            model=severity_model,
            diagnosis=diagnosis,
            future_date=pricing.future_date,
            trend=pricing.trend,
            b=pricing.b,
            trend_size=pricing.trend_size,
            loads=pricing.loads(),
            expense_from_claims=pricing.allocated_expense == "alae",
            credibility=CredibilityStandard(pricing.credibility_tolerance, pricing.credibility_probability),
            confidence=confidence,
        )
    except DateTooFar as error:
        raise InputError(f"pricing.{error}") from None
    notices = [
        *_expense_notices(pricing, developed_losses.losses),
        *_reading_notices(table, developed_losses.losses.schedule),
        *_disagreement(table, developed_losses.losses.schedule),
        *(_default_notices(pricing, table, severity_model) if severity_model and table.prices else ()),
    ]
    return StepOutput(tables={"increased_limits": table.to_frame()}, notices=notices)


def _expense_notices(pricing: PricingSettings, losses: LayerLosses) -> Iterator[Notice]:
    known, unknown, expense = np.sum(
        [(year.with_expense, year.without_expense, year.expense) for year in losses.by_year.values()], axis=0
    )
    if pricing.allocated_expense == "alae" and not (known and expense > 0):
        yield Notice(
            "expense_skipped",
            'pricing.allocated_expense is "alae", but the claims hold no such expense, so none is loaded. '
            "Name its column in input.columns.alae, or give an amount for each claim.",
        )
    elif pricing.allocated_expense == "alae" and unknown:
        yield Notice(
            "expense_unknown",
            f"Claims with an empty alae are taken to cost the average of the others: {unknown:,.0f} in all.",
        )
    elif known and not (pricing.allocated_expense or pricing.allocated_expense_rate):
        yield Notice(
            "expense_unused",
            "The claims' alae isn't loaded in increased_limits. Set pricing.allocated_expense = \"alae\".",
        )


def _reading_notices(table: IncreasedLimits, schedule: LimitSchedule) -> Iterator[Notice]:
    for reading in ("uniform", "varying"):
        if reading in table.not_priced:
            yield Notice(
                "not_priced", f"increased_limits has no {reading} factors. {table.not_priced[reading]}"
            )
        elif len(
            rises := np.flatnonzero(price_rises(schedule.per_claimant, table.prices[reading].loaded.factor))
        ):
            yield Notice(
                "inconsistent_factors",
                f"Under the {reading} reading, a unit of cover costs more in the layer up to "
                f"{'; '.join(str(schedule.tops[layer]) for layer in rises)} than in the layer below. "
                "Look at the loads, and at whether policies of higher limits have larger claims than the rest.",
            )


def _disagreement(table: IncreasedLimits, schedule: LimitSchedule) -> Iterator[Notice]:
    if (prices := table.prices.get("uniform")) is None:
        return
    gaps = np.nan_to_num(np.abs(prices.loaded.loss / prices.fitted_factor - 1))
    if gaps[top := int(gaps.argmax())] > _DISAGREES:
        yield Notice(
            "check_disagrees",
            f"Lange's check disagrees with the severity model: at {schedule.tops[top]} the book's own losses give a "
            f"factor of {prices.loaded.loss[top]:.2f} before loads, and the model {prices.fitted_factor[top]:.2f}. "
            "The model prices an ordinary year, while the check weights each year by its losses. Compare the years "
            "in lange_ratios before filing.",
        )


def _default_notices(
    pricing: PricingSettings, table: IncreasedLimits, model: SeverityModel
) -> Iterator[Notice]:
    trend = model.overall_trend if pricing.trend is None else None
    if trend and trend.upper - trend.lower > _LOOSE_TREND:
        yield Notice(
            "uncertain_trend",
            f"increased_limits is trended at {trend.value:.1%} a year, which the claims only place between "
            f"{trend.lower:.1%} and {trend.upper:.1%}. Set pricing.trend before relying on it.",
        )
    past = model.overall_trend
    if pricing.trend is not None and past and not past.covers(pricing.trend):
        yield Notice(
            "trend_from_each_year",
            f"Lange's check trends every past year at the given {pricing.trend:.1%}, though the claims grew by "
            f"{past.value:.1%} a year, so it will differ from the indicated factors. They take pricing.trend "
            "only after the latest year.",
        )
    if pricing.future_date is None:
        yield Notice(
            "default_future_date",
            f"increased_limits is for an average date of loss of {table.future_date}. "
            "Set pricing.future_date to change it.",
        )


STEP = Step(
    "price",
    price,
    settings=("pricing", "trend.confidence"),
    results=("developed_losses", "severity_model", "diagnosis"),
)
