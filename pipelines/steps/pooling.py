"""Fit one severity model to the segments that `model.pool_over` joins."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pipelines.errors import InputError
from pipelines.settings.model import BenchmarkCurve, ModelSettings
from pipelines.steps.severity import benchmark_of
from pipelines.steps.step import ReviewOutput, Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.severity import TooFewClaims, fit_pooled_severity

#: With fewer claims than this, a segment's interval is wider than about a tenth of its factor at ten times the
#: basic limit.
_THIN_CLAIMS = 3_000


def pool(
    books: Mapping[str, Book],
    model: ModelSettings,
    segment_by: tuple[str, ...],
    hold_constant: tuple[str, ...],
    confidence: float,
    seed: int,
    exposure: Mapping[str, Mapping[int, float] | None],
    benchmark: Mapping[str, BenchmarkCurve | None],
) -> ReviewOutput:
    """Each segment's result `pooled_model` is None where it stands alone."""
    outputs = {name: StepOutput({"pooled_model": None}) for name in books}
    for names in _pools(list(books), segment_by, model.pool_over):
        if any(benchmark[name] != benchmark[names[0]] for name in names):
            raise InputError(
                f"model.benchmark gives the pooled segments {'; '.join(names)} different curves, and a pool can "
                "lean on only one. Name a run with one segment, or remove model.pool_over."
            )
        try:
            models = fit_pooled_severity(
                {name: books[name] for name in names},
                hold_constant=hold_constant,
                exposure=exposure,
                benchmark=benchmark_of(benchmark[names[0]], model.benchmark_claims),
                confidence=confidence,
                seed=seed,
            )
        except TooFewClaims:
            continue  # Each segment then says for itself that it has too few.
        total = sum(each.claims for each in models.values())
        for name, fitted in models.items():
            message = (
                f"The price draws on {len(names)} segments with {total:,.0f} settled claims, of which "
                f"{fitted.claims:,.0f} are this segment's own."
            )
            outputs[name] = StepOutput({"pooled_model": fitted}, notices=[Notice("pooled", message)])
    return ReviewOutput(
        outputs, StepOutput(notices=[] if model.pool_over else _suggestion(books, segment_by))
    )


def _pools(names: Sequence[str], segment_by: Sequence[str], pool_over: Sequence[str]) -> Iterator[list[str]]:
    """The sets of two or more segments that differ only in the columns `pool_over`."""
    kept = [place for place, column in enumerate(segment_by) if column not in pool_over]
    pools = defaultdict(list)
    for name in names if pool_over else ():
        values = name.split(" / ")
        if kept and len(values) != len(segment_by):
            raise InputError(
                f'model.pool_over can\'t tell the parts of "{name}". Remove " / " from its values.'
            )
        pools[tuple(values[place] for place in kept)].append(name)
    return (members for members in pools.values() if len(members) > 1)


def _suggestion(books: Mapping[str, Book], segment_by: Sequence[str]) -> list[Notice]:
    thin = sum(Claims.of(book).count() < _THIN_CLAIMS for book in books.values()) if len(books) > 1 else 0
    if not thin:
        return []
    message = (
        f"Of the {len(books)} segments, {thin} {'has' if thin == 1 else 'have'} fewer than {_THIN_CLAIMS:,} "
        "claims. Segments whose claims are alike are priced more closely if they lend each other strength: set "
        f'model.pool_over = ["{segment_by[-1]}"].'
    )
    return [Notice("pooling_suggested", message)]


STEP = Step(
    "pool",
    pool,
    scope="review",
    settings=("model", "review.segment_by", "diagnosis.hold_constant", "trend.confidence", "review.seed"),
    extras=("exposure", "benchmark"),
)
