"""The whole diagnosis of a book: is a trend that varies by size real, and if not, what made it?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis.control_results import ControlResults, run_controls
from trendcore.diagnosis.controls import Evidence
from trendcore.diagnosis.counts import CountTrend, count_trend
from trendcore.diagnosis.explanation import Explanation, explain
from trendcore.diagnosis.index import EstimatedIndex
from trendcore.diagnosis.overall_trend import OverallTrend, YearlyLevels, overall_trend, yearly_levels
from trendcore.diagnosis.size_classes import ClassTrends, class_trends
from trendcore.diagnosis.size_dependence import B_INTERVAL, SizeDependence, size_dependence
from trendcore.diagnosis.verdict import Verdict, judge
from trendcore.estimate import Estimate
from trendcore.ranges import OutOfRange, require
from trendcore.results import NOTE, Column, Table, TabularResult

VERDICTS = Table(
    "verdicts",
    "Whether trend varies by size of loss and, where it only seems to, what made it. One row a segment.",
    (
        Column("verdict", "text", "`uniform`, `varying`, `artefact` or `inconclusive`."),
        Column(
            "cause",
            "text",
            "Of an artefact: `small_claims`, `deductibles`, `mix`, `limits`, `settlement_lag`, `maturity` or "
            "`shared_with_control`.",
        ),
        Column(
            "b", "number", "The power in the yearly factor a·x^b, under all controls. 0 is uniform trend."
        ),
        *B_INTERVAL,
        Column("explanation", "text", "`summary`, `evidence` and `controls_not_run`, as one paragraph."),
        Column("trend", "rate", "The overall annual trend of ground-up size, under all controls."),
        Column("trend_lower", "rate", "The lower end of its interval."),
        Column("trend_upper", "rate", "The upper end."),
        Column("trend_size", "money", "The size at which the yearly factor a·x^b is that trend."),
        Column("count_trend", "rate", "For Pareto-like claims with exposure, the trend that counts imply."),
        Column("supports_uniform", "flag", "The claims support pricing at one trend for all sizes."),
        Column("summary", "text", "The finding in plain words."),
        Column("evidence", "text", "The controls that were applied, and the figures behind the finding."),
        Column("controls_not_run", "text", "The controls that couldn't be run, and why. Empty if all were."),
        NOTE,
    ),
)


@dataclass(frozen=True)
class Diagnosis(TabularResult):
    """What `diagnose` found. `to_frame()` gives the table `verdicts`.

    Attributes
    ----------
    verdict
        Whether trend varies by size: the finding's `name`, its `cause`, and the estimate of `b`.
    wording
        The explanation in its parts.
    trend
        The overall yearly trend, as a fraction. None if the amounts don't show it; `levels.reason` says why.
    levels
        Each year's level of size under all controls, with b held at 0.
    count_trend
        For Pareto-like claims with exposure, the trend that their counts imply.
    size_dependence
        b under each control.
    classes
        The trend within each `size_class`; None if the claims have no such column.
    control_b
        The b of the control coverage, under its own controls.
    lacking
        By name, why each control that wasn't run couldn't be.
    maturity_warnings
        Sentences on how the years differ in maturity, where the claims' dates show that they do.
    control_results
        The bins and fits behind the figures; None after `without_fits`.
    """

    table = VERDICTS

    verdict: Verdict
    wording: Explanation = field(repr=False)
    trend: OverallTrend | None
    levels: YearlyLevels = field(repr=False)
    count_trend: CountTrend | None = field(repr=False)
    size_dependence: SizeDependence = field(repr=False)
    classes: ClassTrends | None = field(repr=False)
    control_b: Estimate | None = field(repr=False)
    lacking: dict[str, str] = field(repr=False)
    maturity_warnings: tuple[str, ...] = field(repr=False)
    control_results: ControlResults | None = field(repr=False)

    @property
    def explanation(self) -> str:
        """The finding, its evidence and the controls that couldn't be run, as one paragraph."""
        return str(self.wording)

    @property
    def class_trends(self) -> ClassTrends:
        """The trend within each `size_class`. It has no rows if the claims have no such column."""
        return self.classes or ClassTrends()

    @property
    def level(self) -> YearlyLevels:
        """Another name for `levels`."""
        return self.levels

    @property
    def study(self) -> ControlResults | None:
        """Another name for `control_results`."""
        return self.control_results

    def without_fits(self) -> Diagnosis:
        """The same findings without `control_results`, which is most of their size."""
        return replace(self, control_results=None)

    def to_frame(self) -> pl.DataFrame:
        verdict, trend = self.verdict, self.trend
        row = {
            "verdict": verdict.name,
            "cause": verdict.cause,
            **(verdict.b.as_columns("b", "lower", "upper") if verdict.b else {}),
            "explanation": self.explanation,
            **(trend.annual.as_columns("trend", "trend_lower", "trend_upper") if trend else {}),
            "trend_size": trend.size if trend else None,
            "count_trend": self.count_trend.annual.value if self.count_trend else None,
            "supports_uniform": verdict.supports_uniform,
            "summary": self.wording.summary,
            "evidence": self.wording.evidence,
            "controls_not_run": self.wording.controls_not_run,
            "note": self._trend_note(),
        }
        return VERDICTS.frame([row])

    def _trend_note(self) -> str | None:
        if self.levels.yearly is None:
            return f"There is no overall trend: {self.levels.reason}."
        if self.levels.yearly.freedom < 1:
            return "With two years, the intervals allow for sampling error only."
        return None if self.verdict.name == "varying" else "The overall trend is fitted with b held at 0."


def diagnose(
    book: Book,
    evidence: Evidence | None = None,
    control: Book | None = None,
    *,
    confidence: float = 0.95,
    tolerance: float = 0.015,
    exposure: Mapping[int, float] | None = None,
    index: EstimatedIndex | None = None,
) -> Diagnosis:
    """Run Feldblum's controls, and say whether trend varies by size of loss.

    Parameters
    ----------
    book
        The claims.
    evidence
        What is known beside the claims: columns to hold constant, a price index and truncation points.
    control
        The claims of a coverage that social inflation shouldn't touch.
    confidence
        The level of every interval and of the test that b is 0.
    tolerance
        The verdict is `uniform` only if the interval of b, the power in the yearly factor a·x^b, lies within
        this distance of 0.
    exposure
        For each whole year, in any unit that is free of inflation. With it, Pareto-like claims get a trend
        from their counts.
    index
        What `estimate_index` gave for the same claims. It saves fitting them again, and changes no figure.

    Returns
    -------
    Diagnosis
        Its `to_frame()` is the table `verdicts`; `size_dependence` and `class_trends` have theirs.

    Examples
    --------
    >>> from trendcore.simulation import simulate
    >>> verdict = diagnose(simulate("nuisance").book()).verdict
    >>> verdict.name, verdict.cause
    ('artefact', 'small_claims')
    """
    require("confidence", confidence, above=0, below=1)
    require("tolerance", tolerance, above=0)
    claims, evidence = Claims.of(book), evidence or Evidence()
    if index and tuple(index.index) != claims.years:
        raise OutOfRange("index was estimated from other claims: its years aren't those of these.")
    results = run_controls(claims, evidence, index.fits if index else None)
    control_b = _control_b(Claims.of(control), evidence, confidence) if control else None
    classes = class_trends(claims, results.controls, confidence) if "size_class" in claims.columns else None
    class_b = classes.b if classes else None

    lacking = dict(results.lacking)
    if control_b is None:
        lacking["control_coverage"] = "it has too few claims" if control else "none named"
    if class_b is None:
        lacking["size_classes"] = "fewer than two have claims enough" if classes else "none given"

    verdict = judge(results, control_b, confidence, tolerance)
    levels = yearly_levels(results.final)
    b = results.final.b(confidence) if verdict.name == "varying" else None
    counted = None
    if levels.pareto_like and exposure and not claims.banded:
        # Above the highest of the years' thresholds, every year is Pareto-like.
        counted = count_trend(claims, float(np.exp(np.nanmax(results.final.points))), exposure, confidence)
    return Diagnosis(
        verdict=verdict,
        wording=explain(verdict, results, class_b, lacking, confidence, tolerance),
        trend=overall_trend(results.final, levels.yearly, b, confidence) if levels.yearly else None,
        levels=levels,
        count_trend=counted,
        size_dependence=size_dependence(results, verdict, control_b, class_b, lacking, confidence),
        classes=classes,
        control_b=control_b,
        lacking=lacking,
        maturity_warnings=tuple(each.warning for each in results.controls if each.warning),
        control_results=results,
    )


def _control_b(control: Claims, evidence: Evidence, confidence: float) -> Estimate | None:
    # The user's truncation points are in the main coverage's sizes, which say nothing of the control's.
    return run_controls(control, replace(evidence, points=None)).final.b(confidence)
