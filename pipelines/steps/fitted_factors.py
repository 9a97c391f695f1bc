"""The fits' factors beside Lange's, for the same policies."""

from pipelines.steps.step import Step, StepOutput
from trendcore import layer_pricing
from trendcore.book import Book
from trendcore.exhibits import YearlySeverities
from trendcore.limits import LangeRatiosByYear


def fitted_factors(book: Book, lange_ratios: LangeRatiosByYear, severities: YearlySeverities) -> StepOutput:
    found = layer_pricing.fitted_factors(lange_ratios, severities)
    return StepOutput(tables={"fitted_factors": found.to_frame()})


STEP = Step("fitted_factors", fitted_factors, results=("lange_ratios", "severities"))
