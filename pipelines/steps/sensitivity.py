"""How far the truncated matched curve owes its shape to the choice of index and point."""

from pipelines.steps.step import Step, StepOutput
from trendcore.book import Book
from trendcore.exhibits import SizeTrends, trend_sensitivity


def sensitivity(book: Book, leading_trends: SizeTrends) -> StepOutput:
    return StepOutput(tables={"trend_sensitivity": trend_sensitivity(book, leading_trends).to_frame()})


STEP = Step("sensitivity", sensitivity, results=("leading_trends",))
