"""The severity model's own tables: trend by size, cost level by year, and the lags."""

from datetime import date

from pipelines.errors import InputError
from pipelines.steps.step import Step, StepOutput
from trendcore.book import Book
from trendcore.limits import LayerLosses
from trendcore.limits.years import DateTooFar, future_date_of
from trendcore.severity import COST_LEVELS, COST_PROJECTION, LAG_WEIGHTS, TREND_CURVE, SeverityModel


def severity_tables(
    book: Book,
    severity_model: SeverityModel | None,
    no_model_reason: str | None,
    layer_losses: LayerLosses,
    sizes: tuple[float, ...] | None,
    future_date: date | None,
    trend: float | None,
) -> StepOutput:
    if (model := severity_model) is None:
        tables = {
            table.name: table.frame([{"note": no_model_reason}]) for table in (TREND_CURVE, LAG_WEIGHTS)
        }
        return StepOutput(
            tables=tables | {table.name: table.frame() for table in (COST_LEVELS, COST_PROJECTION)}
        )
    try:
        when = future_date_of(future_date, model.policies.latest_year)
    except DateTooFar as error:
        raise InputError(f"pricing.{error}") from None
    results = (
        model.trend(sizes),
        model.cost_levels(),
        model.projection(when, trend),
        model.lag_weights(float(layer_losses.schedule.per_claimant[0]), when, trend),
    )
    return StepOutput(tables={result.table.name: result.to_frame() for result in results})


STEP = Step(
    "severity_tables",
    severity_tables,
    settings=("trend.sizes", "pricing.future_date", "pricing.trend"),
    results=("severity_model", "no_model_reason", "layer_losses"),
)
