"""What a diagnosis found, and the table `verdicts`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import polars as pl

from trendcore.diagnosis.control_results import ControlResults
from trendcore.diagnosis.counts import CountTrend
from trendcore.diagnosis.explanation import Explanation
from trendcore.diagnosis.overall_trend import OverallTrend, YearlyLevels
from trendcore.diagnosis.size_classes import ClassTrends
from trendcore.diagnosis.size_dependence import B_INTERVAL, SizeDependence
from trendcore.diagnosis.verdict import Verdict
from trendcore.estimate import Estimate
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
        Column(
            "probability_varying",
            "rate",
            "That trend truly varies by size: about 50% where the claims say nothing, at least 70% for "
            "`varying`, and under 50% for `uniform` and `artefact`.",
        ),
        Column(
            "tested_up_to",
            "money",
            "Above this size, in the latest year's money, the claims are too few to show a different trend.",
        ),
        Column("from_size", "money", "Where the large claims alone vary: the size from which it shows."),
        Column("from_year", "year", "The year of loss from which it does."),
        Column(
            "supports_uniform",
            "flag",
            "The claims support one trend for all sizes: `uniform`, or an `artefact` with b as close to 0.",
        ),
        Column("headline", "text", "The finding in one sentence for a committee."),
        Column("summary", "text", "The finding, with the reported trends."),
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
        Whether trend varies by size: the finding's `name`, its `cause`, the estimate of `b`,
        `probability_varying`, `tested_up_to`, and `large_claims` where those alone differ.
    wording
        The explanation in its parts, and a `headline` for a committee.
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
    allowed_for
        The controls that had something to correct, by name, and the cause of an artefact.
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
    allowed_for: tuple[str, ...] = field(repr=False)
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
        large = verdict.large_claims if verdict.name == "varying" else None
        row = {
            "verdict": verdict.name,
            "cause": verdict.cause,
            **(verdict.b.as_columns("b", "lower", "upper") if verdict.b else {}),
            "explanation": self.explanation,
            **(trend.annual.as_columns("trend", "trend_lower", "trend_upper") if trend else {}),
            "trend_size": trend.size if trend else None,
            "count_trend": self.count_trend.annual.value if self.count_trend else None,
            "probability_varying": verdict.probability_varying,
            "tested_up_to": verdict.tested_up_to,
            "from_size": large.from_size if large else None,
            "from_year": large.from_year if large else None,
            "headline": self.wording.headline,
            "supports_uniform": verdict.supports_uniform,
            "summary": self.wording.summary,
            "evidence": self.wording.evidence,
            "controls_not_run": self.wording.controls_not_run,
            "note": self._trend_note(),
        }
        return VERDICTS.frame([row])

    def _trend_note(self) -> str | None:
        if self.trend and self.trend.from_model:
            return "The overall trend is the severity model's, for the typical claim over all the years."
        if self.levels.yearly is None:
            return f"There is no overall trend: {self.levels.reason}."
        if self.levels.yearly.freedom < 1:
            return "With two years, the intervals allow for sampling error only."
        return None if self.verdict.name == "varying" else "The overall trend is fitted with b held at 0."
