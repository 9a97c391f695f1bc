"""Finger's basic limits trend, at the review's basic limit and under the verdict's overall trend."""

import math

import polars as pl

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.exhibits import YearlySeverities, basic_limit_trends

_NEEDS = {
    "limit": "they need limits.basic.",
    "small_claims": "they need the small claims, and only those above input.threshold are listed.",
}


def basic_limit(
    book: Book, severities: YearlySeverities, lange_ratios: pl.DataFrame, verdicts: pl.DataFrame
) -> StepOutput:
    limit = min(lange_ratios["limit"], default=math.inf)
    found = basic_limit_trends(book, severities, limit=limit, total_trend=verdicts["trend"][0])
    notices = []
    if found.lacking:
        notices.append(
            Notice("basic_limit_skipped", f"There are no basic limits trends: {_NEEDS[found.lacking]}")
        )
    return StepOutput(tables={"basic_limit_trends": found.to_frame()}, notices=notices)


STEP = Step("basic_limit", basic_limit, results=("severities",), tables=("lange_ratios", "verdicts"))
