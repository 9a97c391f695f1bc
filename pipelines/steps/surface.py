"""Keatinge's surface of layer trend for every fitted family, under the verdict's trends."""

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.diagnosis import Diagnosis
from trendcore.exhibits import TrendModels, YearlyFits, fitted_layer_surface
from trendcore.exhibits.columns import Basis
from trendcore.exhibits.year_fits import YearFits
from trendcore.size_trend import PowerTrend

_NEEDS = {"fit": "a fitted year (see fit.min_claims)", "trend": "an overall trend, which the verdict lacks"}


def surface(
    book: Book,
    year_fits: dict[int, YearFits],
    selected: dict[Basis, str | None],
    trend_models: TrendModels,
    diagnosis: Diagnosis,
) -> StepOutput:
    rate, size, b = diagnosis.to_frame().select("trend", "trend_size", "b").row(0)
    varying = None if None in (rate, size, b) else PowerTrend.through(size, rate, b)
    fits = YearlyFits(year_fits, selected)
    found = fitted_layer_surface(fits, rate, varying=varying, hybrid=trend_models.trend("hybrid"))
    notices = []
    if found.lacking:
        message = (
            f"There is no layer trend surface: it needs {_NEEDS[found.lacking]}. "
            "`trendcore layer-trend` takes a given trend."
        )
        notices.append(Notice("surface_skipped", message))
    return StepOutput(tables={"layer_surface": found.to_frame()}, notices=notices)


STEP = Step("surface", surface, results=("year_fits", "selected", "trend_models", "diagnosis"))
