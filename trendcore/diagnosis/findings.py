"""The whole diagnosis of a book: is a trend that varies by size real, and if not, what made it?"""

from __future__ import annotations

from dataclasses import dataclass, replace

from trendcore.book import Book
from trendcore.diagnosis.classes import ClassTrends, class_trends
from trendcore.diagnosis.controls import Evidence
from trendcore.diagnosis.explanation import explain
from trendcore.diagnosis.level import Level, OverallTrend, level, overall_trend
from trendcore.diagnosis.study import Study, study
from trendcore.diagnosis.verdict import Verdict, judge
from trendcore.diagnosis.yearly import Estimate
from trendcore.ranges import require


@dataclass(frozen=True)
class Diagnosis:
    verdict: Verdict
    explanation: str
    #: None if `level` gives a reason.
    trend: OverallTrend | None
    #: Each year's ln size under all controls, with b held at 0.
    level: Level
    study: Study
    #: The b of the control coverage, under its own controls.
    control_b: Estimate | None
    classes: ClassTrends | None
    #: By name, why each control that wasn't run couldn't be.
    lacking: dict[str, str]


def diagnose(
    book: Book,
    evidence: Evidence | None = None,
    control: Book | None = None,
    *,
    confidence: float = 0.95,
    tolerance: float = 0.015,
) -> Diagnosis:
    """Run Feldblum's controls and give the verdict.

    `control` is a coverage that social inflation shouldn't touch. The verdict is `uniform` only if b's
    interval lies within `tolerance` of 0.

    >>> from trendcore.simulation import simulate
    >>> verdict = diagnose(simulate("nuisance").book()).verdict
    >>> verdict.name, verdict.cause
    ('artefact', 'small_claims')
    """
    require("confidence", confidence, above=0, below=1)
    require("tolerance", tolerance, above=0)
    evidence = evidence or Evidence()
    found = study(book, evidence)
    lacking = dict(found.lacking)

    # The user's points are in this coverage's sizes, which say nothing of the control's.
    control_b = study(control, replace(evidence, points=None)).final.b(confidence) if control else None
    if control_b is None:
        lacking["control_coverage"] = "it has too few claims" if control else "none named"
    classes = class_trends(book, found.controls, confidence) if "size_class" in book.columns else None
    if classes is None or classes.b is None:
        lacking["size_classes"] = "fewer than two have claims enough" if classes else "none given"

    verdict = judge(found, control_b, confidence, tolerance)
    uniform = level(found.final)
    b = found.final.b(confidence) if verdict.name == "varying" else None
    trend = overall_trend(found.final, uniform.yearly, b, confidence) if uniform.yearly else None
    explanation = explain(verdict, found, classes.b if classes else None, lacking, confidence, tolerance)
    return Diagnosis(verdict, explanation, trend, uniform, found, control_b, classes, lacking)
