"""Feldblum's controls and the verdict."""

from collections.abc import Iterator

from pipelines.errors import InputError
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore import diagnosis
from trendcore.book import Book
from trendcore.diagnosis import Diagnosis, Evidence
from trendcore.diagnosis.controls.settlement_lag import MissingPrice
from trendcore.exhibits import Truncation
from trendcore.severity import SeverityModel

#: A year whose loss dates span less than this share of it is left out of the trend from counts: the exposure
#: given for it could be the whole year's or the part's.
_WHOLE_YEAR = 0.9


def diagnose(
    book: Book,
    *,
    truncation: Truncation,
    severity_model: SeverityModel | None,
    confidence: float,
    hold_constant: tuple[str, ...],
    tolerance: float,
    price_index: dict[int, float] | None,
    control: Book | None,
) -> StepOutput:
    # A default truncation point is only a round guess, and the diagnosis chooses a better one.
    points = truncation.points if truncation.point_chosen is None and truncation.point else None
    shares = truncation.calendar.shares
    try:
        found = diagnosis.diagnose(
            book,
            Evidence(hold_constant, price_index, points),
            control,
            confidence=confidence,
            tolerance=tolerance,
            exposure={
                year: at for year, at in truncation.exposure.items() if shares.get(year, 0) > _WHOLE_YEAR
            },
            index=truncation.estimated_index,
            model=severity_model,
        )
    except MissingPrice as error:
        raise InputError(f"{error} Add it to diagnosis.price_index.") from None
    return StepOutput(
        {"diagnosis": found.without_fits()},
        {each.table.name: each.to_frame() for each in (found, found.size_dependence, found.class_trends)},
        [*_maturity_differs(found), *_trend_not_identified(found)],
    )


def _trend_not_identified(found: Diagnosis) -> Iterator[Notice]:
    if not found.levels.pareto_like:
        return
    message = (
        "Above the truncation point the claims are Pareto-like: inflation changes their number and hardly "
        "their sizes. Amounts alone can't give the level of trend, and the truncated trends mostly repeat "
        "the truncation index. "
    )
    if (counted := found.count_trend) is None:
        message += "With [exposure] for two or more whole years, the trend can be read from the counts."
    else:
        annual = counted.annual
        message += (
            f"Claims above {counted.threshold:,.6g} for each unit of exposure change by "
            f"{counted.frequency:+.1%} a year, which at a Pareto shape of {counted.shape:.2f} implies a "
            f"trend of {annual.value:.1%} ({annual.lower:.1%} to {annual.upper:.1%}), if losses are no more "
            "or less frequent and the exposure doesn't itself grow with inflation."
        )
    yield Notice("trend_not_identified", message)


def _maturity_differs(found: Diagnosis) -> Iterator[Notice]:
    if found.maturity_warnings or found.verdict.cause == "maturity":
        message = (
            f"{' '.join(found.maturity_warnings) or 'The years differ in maturity.'} Don't read the matched "
            "trends, the fits or Lange's ratios at face value: they compare years of different maturity. The "
            "verdict and its overall trend allow for that as far as the dates permit."
        )
        yield Notice("maturity_differs", message)


STEP = Step(
    "diagnose",
    diagnose,
    settings=("trend.confidence", "diagnosis.hold_constant", "diagnosis.tolerance"),
    results=("truncation", "severity_model"),
    extras=("price_index", "control"),
)
