"""A notice where the overall trend doesn't agree with the run's own curves of trend by size."""

from collections.abc import Iterator

import numpy as np

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.diagnosis import Diagnosis
from trendcore.diagnosis.overall_trend import OverallTrend
from trendcore.exhibits import SizeTrends
from trendcore.severity import SeverityModel

#: Yearly trends that differ by less than a point would not puzzle a reader.
_AGREEMENT = 0.01
#: What the overall trend allows for, by the control's name.
_ALLOWANCES = {
    "maturity": "the years' different maturity",
    "deductibles": "deductibles",
    "mix": "the shift in the mix of business",
    "limits": "the mix of policy limits",
    "settlement_lag": "inflation between loss and settlement",
    "small_claims": "the changing number of small claims",
}


def trend_agreement(
    book: Book, diagnosis: Diagnosis, leading_trends: SizeTrends, severity_model: SeverityModel | None
) -> StepOutput:
    if (trend := diagnosis.trend) is None:
        return StepOutput()
    sentences = [
        *_against_matched_trends(trend, diagnosis, leading_trends),
        *_against_trend_curve(trend, diagnosis, severity_model),
    ]
    message = f"The overall trend is {trend.annual.value:+.1%} a year. {' '.join(sentences)}"
    return StepOutput(notices=[Notice("trend_differs", message)] if sentences else [])


def _against_matched_trends(trend: OverallTrend, diagnosis: Diagnosis, matched: SizeTrends) -> Iterator[str]:
    """It agrees with a basis if it lies among that basis's empirical trends, from the lowest to the highest."""
    apart = []
    for match in matched.matches:
        rates = match.trend.annual_trend[np.isfinite(match.trend.annual_trend)]
        if match.family is None and _lies_outside(trend, rates):
            apart.append(f"{rates.min():+.1%} to {rates.max():+.1%} on the {match.basis} basis")
    if apart:
        ((first, last),) = matched.pairs
        reasons = [_ALLOWANCES[name] for name in diagnosis.allowed_for if name in _ALLOWANCES]
        allows = (
            f", and allows for {' and for '.join(reasons)}" if reasons else ", so that no odd year decides it"
        )
        yield (
            f"The trends matched between {first} and {last} run from {' and from '.join(apart)}. They compare "
            f"those two years as they stand, whereas the overall trend is fitted to all the years{allows}."
        )


def _against_trend_curve(
    trend: OverallTrend, diagnosis: Diagnosis, model: SeverityModel | None
) -> Iterator[str]:
    if trend.from_model or model is None or model.overall_trend is None:
        return
    # The size that has the overall trend may be that of an earlier year, so the whole curve is searched.
    rates = model.thinned(0).trend().to_frame()["annual_trend"].drop_nulls().to_numpy()
    if _lies_outside(trend, rates):
        reason = "it compares the years one by one, whereas the model fits them together"
        if "settlement_lag" in diagnosis.allowed_for:
            reason = "they take amounts as paid, whereas it takes out inflation between loss and settlement"
        elif diagnosis.verdict.supports_varying:
            reason = "it is the trend of the mean claim under a·x^b, which the largest claims decide"
        yield (
            f"The severity model's trends, which the indicated factors use, run from {rates.min():+.1%} to "
            f"{rates.max():+.1%}: {reason}."
        )


def _lies_outside(trend: OverallTrend, rates: Floats) -> bool:
    return len(rates) > 0 and not rates.min() - _AGREEMENT <= trend.annual.value <= rates.max() + _AGREEMENT


STEP = Step("trend_agreement", trend_agreement, results=("diagnosis", "leading_trends", "severity_model"))
