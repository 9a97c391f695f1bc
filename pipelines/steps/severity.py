"""Fit the severity model to all of a segment's years."""

from collections.abc import Mapping

import numpy as np

from pipelines.settings.model import BenchmarkCurve
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.distributions import MixedExponential
from trendcore.severity import Benchmark, ModelNote, SeverityModel, TooFewClaims, fit_severity

_REMEDIES = {
    "settlement_date": " A column of settlement dates, named in input.columns.settlement_date, would improve it.",
    "exposure": " With [exposure] for two or more whole years, the counts would give the trend.",
    "limit": " If the policies have limits, name their column in input.columns.limit.",
    "threshold": " Set input.threshold to the amount that was used.",
}


def severity(
    book: Book,
    pooled_model: SeverityModel | None,
    hold_constant: tuple[str, ...],
    benchmark_claims: float,
    confidence: float,
    seed: int,
    exposure: Mapping[int, float] | None,
    benchmark: BenchmarkCurve | None,
) -> StepOutput:
    """The result `severity_model` is None where the claims are too few, and `no_model_reason` then says why."""
    try:
        model = pooled_model or fit_severity(
            book,
            hold_constant=hold_constant,
            exposure=exposure,
            benchmark=benchmark_of(benchmark, benchmark_claims),
            confidence=confidence,
            seed=seed,
        )
    except TooFewClaims as error:
        message = f"{error} Pooling (model.pool_over) or a benchmark (model.benchmark) would give a price."
        results = {"severity_model": None, "no_model_reason": str(error)}
        return StepOutput(results, notices=[Notice("too_few_claims", message)])
    return StepOutput(
        {"severity_model": model, "no_model_reason": None}, notices=[*map(_notice, model.notes)]
    )


def benchmark_of(curve: BenchmarkCurve | None, claims: float) -> Benchmark | None:
    """A review file's benchmark, as the library takes it. Published weights are rounded, so they are rescaled."""
    if curve is None:
        return None
    means, weights = np.array(curve.means), np.array(curve.weights)
    used = weights > 0
    return Benchmark(
        MixedExponential(tuple(means[used]), tuple(weights[used] / weights.sum())), curve.date, claims
    )


def _notice(note: ModelNote) -> Notice:
    return Notice(note.topic, note.message + _REMEDIES.get(note.needs or "", ""))


STEP = Step(
    "severity",
    severity,
    settings=("diagnosis.hold_constant", "model.benchmark_claims", "trend.confidence", "review.seed"),
    results=("pooled_model",),
    extras=("exposure", "benchmark"),
)
