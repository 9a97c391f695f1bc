"""The size dependence b under each control, as a table."""

import math
from dataclasses import dataclass, replace

import polars as pl

from trendcore.diagnosis.control_results import ControlResults, YearComparison
from trendcore.diagnosis.judgement import less_control
from trendcore.diagnosis.thresholds import ThresholdFit
from trendcore.diagnosis.verdict import Verdict
from trendcore.estimate import Estimate
from trendcore.results import NOTE, Column, Table, TabularResult

#: Thresholds within this share of each other in the latest year would look alike, and get one row.
_SAME_THRESHOLD = 0.02

B_INTERVAL = (
    Column("lower", "number", "The lower end of b's interval."),
    Column("upper", "number", "The upper end."),
)

SIZE_DEPENDENCE = Table(
    "size_dependence",
    "The power b in the yearly factor a·x^b: as reported, under each control, and under all together.",
    (
        Column(
            "control",
            "text",
            "`reported` (none); `deductibles`, `mix`, `limits`, `settlement_lag` or `maturity` (that one "
            "alone); "
            "`truncation` (a row for each threshold, on top of all those); `control_coverage` "
            "(this segment's b less its control's); `size_classes` (from `class_trends`); `severity_model` "
            "(all the years and lags in one fit); or `all`, on which the verdict rests.",
        ),
        Column("b", "number", "0 is uniform trend; 0.02 adds about 5 points a year for ten times the size."),
        *B_INTERVAL,
        Column("p_value", "number", "Of the hypothesis that b is 0."),
        Column("point", "money", "The truncation point, in the latest compared year's money."),
        Column("claims", "count", "Claims that the estimate rests on, not counting those at their limit."),
        Column("years", "count", "Years that it rests on."),
        Column(
            "flat_p_value",
            "number",
            "Of the hypothesis that the empirical matched curve is flat from end to end, against sampling "
            "error alone. Empty on truncated rows, and for claims given in bands.",
        ),
        NOTE,
    ),
)


@dataclass(frozen=True)
class ControlEstimate:
    """b under one control. The fields are the columns of `size_dependence`."""

    control: str
    b: Estimate | None
    note: str | None
    point: float | None = None
    claims: int | None = None
    years: int | None = None
    flat_p_value: float | None = None


@dataclass(frozen=True)
class SizeDependence(TabularResult):
    """The power b in the yearly factor a·x^b under each control, as `Diagnosis.size_dependence` gives it."""

    table = SIZE_DEPENDENCE

    #: In the order in which the controls are applied. The last is the one that the verdict rests on.
    estimates: tuple[ControlEstimate, ...]

    def to_frame(self) -> pl.DataFrame:
        return SIZE_DEPENDENCE.frame(
            vars(each) | (each.b.as_columns("b", "lower", "upper", "p_value") if each.b else {})
            for each in self.estimates
        )


def size_dependence(
    results: ControlResults,
    verdict: Verdict,
    control_b: Estimate | None,
    class_b: Estimate | None,
    model_b: Estimate | None,
    not_run: dict[str, str],
    confidence: float,
) -> SizeDependence:
    """An estimate for every control. One that wasn't run has none, and says why."""
    rows = [_compared("reported", results.reported, confidence, "Every claim, with no control.")]
    for control, comparison in results.alone.items():
        rows.append(_compared(control.name, comparison, confidence, f"After {control.action}."))
    rows += [_not_run(name, reason) for name, reason in results.lacking.items()]

    for fit in _distinct(results.thresholds[1:], results.final):
        note = (
            "The verdict rests on this point." if fit is results.final and not verdict.b_from_model else None
        )
        rows.append(_truncated("truncation", fit, fit.b(confidence), note))

    if control_b is not None:
        own = results.final.b(confidence)
        note = f"The control's own b is {control_b.value:+.4f}."
        rows.append(_estimate("control_coverage", own and less_control(own, control_b, confidence), note))
    if class_b is not None:
        rows.append(_estimate("size_classes", class_b, "Evidence only: it doesn't decide the verdict."))
    rows += [_not_run(name, reason) for name, reason in not_run.items() if name not in results.lacking]

    if model_b is not None:
        rows.append(_estimate("severity_model", model_b, "From all the years and lags in one fit."))

    if verdict.b_from_model:
        return SizeDependence(
            (*rows, _estimate("all", verdict.b, "The severity model's, which is more precise."))
        )
    note = "Less the control coverage's b." if verdict.beyond_control else None
    return SizeDependence((*rows, _truncated("all", results.final, verdict.b, note)))


def _distinct(fits: list[ThresholdFit], final: ThresholdFit) -> list[ThresholdFit]:
    """One fit for each threshold. The user's truncation point can hold several at the same size."""
    shown = [final]
    for each in fits:
        points = (other.latest_point[0] for other in shown)
        if each.fit and not any(
            math.isclose(each.latest_point[0], at, rel_tol=_SAME_THRESHOLD) for at in points
        ):
            shown.append(each)
    return sorted(shown, key=fits.index) if final in fits else shown


def _estimate(control: str, b: Estimate | None, note: str | None) -> ControlEstimate:
    return ControlEstimate(control, b, note if b else "No two years have enough claims of differing sizes.")


def _not_run(control: str, reason: str) -> ControlEstimate:
    return ControlEstimate(control, None, f"Not run: {reason}.")


def _with_counts(row: ControlEstimate, fitted: ThresholdFit) -> ControlEstimate:
    if not fitted.fit or not fitted.stretches:
        return row
    return replace(row, claims=round(fitted.fit.events.sum()), years=len(fitted.stretches.known))


def _compared(control: str, comparison: YearComparison, confidence: float, note: str) -> ControlEstimate:
    row = _with_counts(_estimate(control, comparison.untruncated.b(confidence), note), comparison.untruncated)
    return replace(row, flat_p_value=comparison.curve.p_value if comparison.curve else None)


def _truncated(control: str, fitted: ThresholdFit, b: Estimate | None, note: str | None) -> ControlEstimate:
    row = _with_counts(_estimate(control, b, note), fitted)
    return replace(row, point=fitted.latest_point[0] if fitted.fit else None)
