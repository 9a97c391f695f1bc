"""Trend by layer three ways: observed, implied by the severity curve, and Lange's straight lines."""

from pipelines.steps.step import Step, StepOutput
from trendcore import layer_pricing
from trendcore.book import Book
from trendcore.severity import SeverityModel


def layer_trends(
    book: Book,
    confidence: float,
    trend: float | None,
    b: float | None,
    trend_size: float | None,
    developed_losses: layer_pricing.DevelopedLosses,
    severity_model: SeverityModel | None,
) -> StepOutput:
    found = layer_pricing.layer_trends(
        developed_losses, model=severity_model, trend=trend, b=b, trend_size=trend_size, confidence=confidence
    )
    return StepOutput(tables={"layer_trends": found.to_frame()})


STEP = Step(
    "layer_trends",
    layer_trends,
    settings=("trend.confidence", "pricing.trend", "pricing.b", "pricing.trend_size"),
    results=("developed_losses", "severity_model"),
)
