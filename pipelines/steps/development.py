"""Development factors by layer, and each year's losses brought to ultimate."""

from collections.abc import Iterator, Sequence

from pipelines.errors import InputError
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.layer_pricing import DevelopedLosses, developed_losses
from trendcore.limits import LayerDevelopment, LayerLosses, LayerTriangles, layer_development
from trendcore.limits.development_table import TailFactorCount
from trendcore.severity import SeverityModel


def development(
    book: Book,
    tail_factor: Sequence[float],
    layer_losses: LayerLosses,
    layer_triangles: LayerTriangles,
    severity_model: SeverityModel | None,
) -> StepOutput:
    try:
        factors = layer_development(layer_triangles, tail_factor=tail_factor)
    except TailFactorCount as error:
        raise InputError(f"pricing.{error}") from None
    developed = developed_losses(book, layer_losses, factors, severity_model)
    notices = [*_tail_notices(tail_factor, developed, severity_model), *_notices(factors, developed)]
    return StepOutput({"developed_losses": developed}, {"layer_development": factors.to_frame()}, notices)


def _tail_notices(
    tail: Sequence[float], whole: DevelopedLosses, model: SeverityModel | None
) -> Iterator[Notice]:
    if len(tail) == 1 and tail[0] != 1:
        yield Notice(
            "one_tail_factor",
            "One tail factor for every layer raises basic and excess losses alike, so it leaves the factors "
            "before loads as they were. To let higher layers develop more, give pricing.tail_factor a list.",
        )
    elif len(set(tail)) > 1 and model and model.maturity.has_lags and whole.by_model:
        yield Notice(
            "tail_beyond_ultimate",
            "pricing.tail_factor also multiplies the layers that the severity model has already brought to "
            "ultimate in increased_limits. Remove it, unless settled claims go on developing.",
        )


def _notices(factors: LayerDevelopment, whole: DevelopedLosses) -> Iterator[Notice]:
    if factors.losses is None:
        instead = "The severity model develops the losses instead."
        if not whole.by_model:
            tailed = ", but for pricing.tail_factor" if (factors.tail != 1).any() else ""
            instead = f"Losses are priced as they stand{tailed}."
        yield Notice(
            "development_skipped",
            "The triangles and the calendar-year ratios were skipped. They need the same claims valued at dates "
            f"a year apart, with input.columns.claim_id and input.columns.valuation_date. {instead}",
        )
    if whole.left_out:
        yield Notice(
            "years_not_developed",
            f"There is no factor to ultimate for {', '.join(map(str, whole.left_out))}: no older year was "
            "valued at each age from theirs on, or they lie far from the other years. They are left out of "
            "layer_trends and increased_limits.",
        )


STEP = Step(
    "development",
    development,
    settings=("pricing.tail_factor",),
    results=("layer_losses", "layer_triangles", "severity_model"),
)
