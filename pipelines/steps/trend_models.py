"""Keatinge's a, b and floor, read off the matched sizes of the leading pair of years."""

from pipelines.steps.step import Step, StepOutput
from trendcore import exhibits
from trendcore.book import Book
from trendcore.exhibits import SizeTrends


def trend_models(book: Book, leading_trends: SizeTrends) -> StepOutput:
    found = exhibits.trend_models(leading_trends)
    return StepOutput({"trend_models": found}, {"trend_models": found.to_frame()})


STEP = Step("trend_models", trend_models, results=("leading_trends",))
