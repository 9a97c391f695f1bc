"""The table to file, with the curves and the layers' costs that go with it.

They are one step because they share the model's draws at the future date, which take longest to make.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import polars as pl

from pipelines.errors import InputError
from pipelines.settings.pricing import PricingSettings
from pipelines.steps.filing_notices import notices_on
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.filing import (
    TABLES,
    IndicatedFactors,
    factor_steps,
    filed_curve,
    indicated_factors,
    layer_costs,
    severity_curve,
)
from trendcore.filing.factor_table import INDICATED_FACTORS, limit_block
from trendcore.filing.indicated import listed_limits
from trendcore.limits import LayerLosses, LimitSchedule
from trendcore.limits.years import DateTooFar
from trendcore.ranges import OutOfRange
from trendcore.severity import SeverityModel


def indicate(
    book: Book,
    pricing: PricingSettings,
    severity_model: SeverityModel | None,
    no_model_reason: str | None,
    layer_losses: LayerLosses,
    segment: str,
) -> StepOutput:
    if (model := severity_model) is None:
        return _without_a_model(pricing, layer_losses, str(no_model_reason))
    table = priced(model, layer_losses.schedule, pricing, segment)
    limits = [limit.per_claimant for limit in table.limits]
    when, trend = table.future_date, table.trend
    tables = _empty_tables() | {
        "indicated_factors": table.to_frame(),
        "overrides": table.overrides(),
        "severity_curve": severity_curve(model, future_date=when, trend=trend, limits=limits).to_frame(),
    }
    if layers := _layers(pricing, layer_losses.schedule):
        tables["layer_costs"] = layer_costs(
            model, layers, basic=limits[0], future_date=when, trend=trend
        ).to_frame()
    if table.unpriced:
        return _unpriced(tables, table.unpriced + " The keys are pricing.deductible and limits.basic.")
    filed = filed_curve(table)
    tables |= {
        "filed_curve": filed.to_frame(),
        "factor_steps": factor_steps(model, table, layer_losses).to_frame(),
    }
    notices = [
        *notices_on(table, pricing),
        *([] if filed.curve else [Notice("no_filed_curve", str(filed.note))]),
    ]
    return StepOutput({"indicated_factors": table, "filed_curve": filed}, tables, notices)


def priced(
    model: SeverityModel, schedule: LimitSchedule, pricing: PricingSettings, segment: str = "all"
) -> IndicatedFactors:
    """The library's call, with the review's settings for a segment."""
    try:
        return indicated_factors(
            model,
            basic=schedule.tops[0],
            limits=[*schedule.tops[1:], *pricing.limits],
            future_date=pricing.future_date,
            deductible=pricing.deductible,
            trend=pricing.trend,
            loads=pricing.loads(),
            expense_from_claims=pricing.allocated_expense == "alae",
            weights=pricing.weights,
            current=pricing.current_factors(segment),
            selected=pricing.selected_factors(segment),
        )
    except DateTooFar as error:
        raise InputError(f"pricing.{error}") from None
    except OutOfRange as error:
        raise InputError(
            f'[pricing] doesn\'t fit the segment "{segment}": {error} The limits priced are limits.basic, '
            "limits.layers and pricing.limits."
        ) from None


def _without_a_model(pricing: PricingSettings, losses: LayerLosses, reason: str) -> StepOutput:
    basic, *tops = losses.schedule.tops
    rows = limit_block(listed_limits(basic, [*tops, *pricing.limits])) | {"note": reason}
    return _unpriced(_empty_tables() | {"indicated_factors": INDICATED_FACTORS.from_blocks([rows])}, reason)


@cache
def _empty_tables() -> dict[str, pl.DataFrame]:
    """Every run has each of these tables, if only without rows. The step `rate_change` fills its own."""
    return {table.name: table.frame() for table in TABLES}


def _unpriced(tables: dict[str, pl.DataFrame], reason: str) -> StepOutput:
    notice = Notice("no_indicated_factors", f"There are no indicated factors. {reason}")
    return StepOutput({"indicated_factors": None, "filed_curve": None}, tables, [notice])


def _layers(pricing: PricingSettings, schedule: LimitSchedule) -> Sequence[tuple[float, float]]:
    tops = schedule.per_claimant.tolist()
    return pricing.layers or [(bottom, top - bottom) for bottom, top in pairwise(tops) if top > bottom]


STEP = Step(
    "indicated_factors",
    indicate,
    settings=("pricing",),
    results=("severity_model", "no_model_reason", "layer_losses"),
    extras=("segment",),
)
