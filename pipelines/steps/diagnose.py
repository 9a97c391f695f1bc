"""Feldblum's controls and the verdict."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from pipelines.errors import InputError
from pipelines.steps.size_dependence import size_dependence
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.diagnosis import CLASS_TRENDS, CONTROLLED_INDEX, VERDICTS
from pipelines.tables.notices import Notice
from trendcore import diagnosis
from trendcore.book import Book
from trendcore.diagnosis import CountTrend, Diagnosis, Estimate, Evidence, count_trend
from trendcore.diagnosis.controls.settlement_lag import MissingPrice


def diagnose(
    book: Book,
    *,
    years: pl.DataFrame,
    point: float | None = None,
    confidence: float = 0.95,
    hold_constant: tuple[str, ...] = (),
    tolerance: float = 0.015,
    price_index: dict[int, float] | None = None,
    control: Book | None = None,
) -> StepOutput:
    # A default point is only a round guess, and the ladder makes a better one.
    points = dict(years.select("year", "truncation_point").drop_nulls().rows()) if point else None
    evidence = Evidence(hold_constant, price_index, points)
    try:
        found = diagnosis.diagnose(book, evidence, control, confidence=confidence, tolerance=tolerance)
    except MissingPrice as error:
        raise InputError(f"{error} Add it to diagnosis.price_index.") from None

    counted = _count_trend(book, found, years, confidence) if found.level.pareto_like else None
    verdict = {
        "verdict": found.verdict.name,
        "cause": found.verdict.cause,
        **_columns(found.verdict.b, "b", "lower", "upper"),
        "explanation": found.explanation,
        **_columns(found.trend.annual if found.trend else None, "trend", "trend_lower", "trend_upper"),
        "trend_size": found.trend.size if found.trend else None,
        "count_trend": counted.annual.value if counted else None,
        "note": _trend_note(found),
    }
    tables = {
        "verdicts": VERDICTS.frame([verdict]),
        "size_dependence": size_dependence(found, confidence),
        "class_trends": _class_trends(found),
        "controlled_index": _controlled_index(found),
    }
    return StepOutput(
        {"diagnosis": replace(found, study=None)},
        tables,
        [*_not_comparable(found), *_not_identified(found, counted)],
    )


def _columns(estimate: Estimate | None, *names: str) -> dict[str, Any]:
    return dict(zip(names, (estimate.value, estimate.lower, estimate.upper), strict=True)) if estimate else {}


def _trend_note(found: Diagnosis) -> str | None:
    if found.level.yearly is None:
        return f"There is no overall trend: {found.level.reason}."
    if found.level.yearly.freedom < 1:
        return "With two years, the intervals allow for sampling error only."
    return None if found.verdict.name == "varying" else "The overall trend is fitted with b held at 0."


def _class_trends(found: Diagnosis) -> pl.DataFrame:
    thin = "No two years have enough claims of this class."
    return CLASS_TRENDS.frame(
        {
            "size_class": trend.size_class or None,
            "claims": trend.claims,
            "typical_size": trend.typical_size,
            **_columns(trend.annual, "annual_trend", "lower", "upper"),
            "note": None if trend.annual else thin if trend.size_class else "These claims have no class.",
        }
        for trend in (found.classes.classes if found.classes else ())
    )


def _controlled_index(found: Diagnosis) -> pl.DataFrame:
    if (yearly := found.level.yearly) is None:
        return CONTROLLED_INDEX.frame()
    path = yearly.smoothed()[np.isin(yearly.years, yearly.known)]
    columns = {"year": yearly.known, "index": np.exp(np.clip(path - path[0], -300, 300))}
    return pl.DataFrame(columns, schema=CONTROLLED_INDEX.schema)


def _count_trend(book: Book, found: Diagnosis, years: pl.DataFrame, confidence: float) -> CountTrend | None:
    """Counted above a size that is Pareto-like in every year."""
    # A part year is left out: the exposure given could be the whole year's or the part's.
    exposure = years.filter(pl.col("share_of_year") > 0.9).select("year", "exposure").drop_nulls()
    threshold = float(np.exp(np.nanmax(found.study.final.points)))
    return count_trend(book, threshold, dict(exposure.rows()), confidence)


def _not_identified(found: Diagnosis, counted: CountTrend | None) -> list[Notice]:
    if not found.level.pareto_like:
        return []
    message = (
        "Above the truncation point the claims are Pareto-like: inflation changes their number and hardly "
        "their sizes. Amounts alone can't give the level of trend, and the truncated trends mostly repeat "
        "the truncation index. "
    )
    if counted is None:
        message += "With [exposure] for two or more whole years, the trend can be read from the counts."
    else:
        annual = counted.annual
        message += (
            f"Claims above {counted.threshold:,.6g} for each unit of exposure change by "
            f"{counted.frequency:+.1%} a year, which at a Pareto shape of {counted.shape:.2f} implies a "
            f"trend of {annual.value:.1%} ({annual.lower:.1%} to {annual.upper:.1%}), if losses are no more "
            "or less frequent and the exposure doesn't itself grow with inflation."
        )
    return [Notice("trend_not_identified", message)]


def _not_comparable(found: Diagnosis) -> list[Notice]:
    warnings = [control.warning for control in found.study.controls if control.warning]
    if not warnings and found.verdict.cause != "maturity":
        return []
    message = (
        f"{' '.join(warnings) or 'The years differ in maturity.'} Don't read the matched trends, the fits or "
        "the factors at face value: they compare years of different maturity. The verdict and its "
        "overall trend allow for that as far as the dates permit."
    )
    return [Notice("maturity_differs", message)]


STEP = Step(
    "diagnose",
    diagnose,
    settings=("truncation.point", "trend.confidence", "diagnosis.hold_constant", "diagnosis.tolerance"),
    tables=("years",),
    extras=("price_index", "control"),
)
