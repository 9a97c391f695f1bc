"""Finger's basic limits trend, at the review's basic limit and under the verdict's overall trend."""

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.diagnosis import Diagnosis
from trendcore.exhibits import YearlySeverities, basic_limit_trends
from trendcore.limits import LayerLosses

_NEEDS = {
    "limit": "they need limits.basic.",
    "small_claims": "they need the small claims, and only those above input.threshold are listed.",
}


def basic_limit(
    book: Book, severities: YearlySeverities, layer_losses: LayerLosses, diagnosis: Diagnosis
) -> StepOutput:
    limit = layer_losses.schedule.tops[0].per_claimant
    found = basic_limit_trends(book, severities, limit=limit, total_trend=diagnosis.to_frame()["trend"][0])
    notices = []
    if found.lacking:
        notices.append(
            Notice("basic_limit_skipped", f"There are no basic limits trends: {_NEEDS[found.lacking]}")
        )
    return StepOutput(tables={"basic_limit_trends": found.to_frame()}, notices=notices)


STEP = Step("basic_limit", basic_limit, results=("severities", "layer_losses", "diagnosis"))
