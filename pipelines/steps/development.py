"""Development factors by layer, and each year's losses brought to ultimate."""

from collections.abc import Iterator, Sequence

from pipelines.errors import InputError
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.exhibits import YearlySeverities
from trendcore.layer_pricing import DevelopedLosses, developed_losses
from trendcore.limits import LayerDevelopment, LayerLosses, LayerTriangles, layer_development
from trendcore.limits.development_table import TailFactorCount


def development(
    book: Book,
    tail_factor: Sequence[float],
    layer_losses: LayerLosses,
    layer_triangles: LayerTriangles,
    severities: YearlySeverities,
) -> StepOutput:
    try:
        factors = layer_development(layer_triangles, tail_factor=tail_factor)
    except TailFactorCount as error:
        raise InputError(f"pricing.{error}") from None
    developed = developed_losses(book, layer_losses, factors, severities)
    return StepOutput(
        {"developed_losses": developed},
        {"layer_development": factors.to_frame()},
        list(_notices(tail_factor, factors, developed)),
    )


def _notices(
    tail: Sequence[float], factors: LayerDevelopment, developed: DevelopedLosses
) -> Iterator[Notice]:
    if len(tail) == 1 and tail[0] != 1:
        yield Notice(
            "one_tail_factor",
            "One tail factor for every layer raises basic and excess losses alike, so it leaves the factors "
            "before loads as they were. To let higher layers develop more, give pricing.tail_factor a list.",
        )
    if factors.losses is None:
        tailed = " Only pricing.tail_factor is applied, to every year." if (factors.tail != 1).any() else ""
        yield Notice(
            "development_skipped",
            "Development by layer and the calendar-year ratios were skipped, and losses are priced as they "
            "stand. They need the same claims valued at dates a year apart, with input.columns.claim_id and "
            f"input.columns.valuation_date.{tailed}",
        )
    if developed.left_out:
        yield Notice(
            "years_not_developed",
            f"The triangles give no factor to ultimate for {', '.join(map(str, developed.left_out))}: no "
            "older year was valued at each age from theirs on. They are left out of layer_trends and "
            "increased_limits.",
        )


STEP = Step(
    "development",
    development,
    settings=("pricing.tail_factor",),
    results=("layer_losses", "layer_triangles", "severities"),
)
