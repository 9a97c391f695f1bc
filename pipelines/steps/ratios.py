"""Lange's ratios for each year and for all years."""

from pipelines.steps.step import Step, StepOutput
from trendcore.book import Book
from trendcore.limits import LayerLosses, lange_ratios


def ratios(book: Book, confidence: float, layer_losses: LayerLosses) -> StepOutput:
    found = lange_ratios(layer_losses, confidence)
    return StepOutput({"lange_ratios": found}, {"lange_ratios": found.to_frame()})


STEP = Step("ratios", ratios, settings=("trend.confidence",), results=("layer_losses",))
