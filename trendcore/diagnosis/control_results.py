"""The matched curve and b of a book: as reported, under each control alone, and under all together."""

from __future__ import annotations

from dataclasses import dataclass

from trendcore.claims import Claims
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.control_sets import ControlSet, bin_control_sets
from trendcore.diagnosis.controls import Control, Evidence, prepare_controls
from trendcore.diagnosis.controls.deductibles import DeductibleControl
from trendcore.diagnosis.flatness import Flatness, flatness
from trendcore.diagnosis.thresholds import ThresholdFit, choose_threshold, fit_thresholds, fit_untruncated
from trendcore.results import Result


@dataclass(frozen=True)
class YearComparison(Result):
    """The years compared over all sizes, under one set of controls."""

    bins: Bins
    #: None if no two sizes can be matched across two years, or the claims are given in bands.
    curve: Flatness | None
    untruncated: ThresholdFit


@dataclass(frozen=True)
class BaselineFits(Result):
    """The comparison and the threshold fits under no control but deductibles.

    The truncation index is estimated from these, and the diagnosis reuses them.
    """

    comparison: YearComparison
    thresholds: list[ThresholdFit]


@dataclass(frozen=True)
class ControlResults(Result):
    """What each control found."""

    #: The controls that were run.
    controls: ControlSet
    #: By name, why each of the other controls couldn't be run.
    lacking: dict[str, str]
    reported: YearComparison
    alone: dict[Control, YearComparison]
    together: YearComparison
    #: Truncation on top of all the controls, lowest threshold first. The first is `together.untruncated`.
    thresholds: list[ThresholdFit]
    #: The threshold that the verdict rests on.
    final: ThresholdFit

    @property
    def maturity_warnings(self) -> tuple[str, ...]:
        """Sentences on how the years differ in maturity, where the claims show that they do."""
        return tuple(control.warning for control in self.controls if control.warning)

    def ran(self, name: str) -> bool:
        """Whether the control of that name was run."""
        return any(control.name == name for control in self.controls)

    @property
    def rungs(self) -> list[ThresholdFit]:
        """Another name for `thresholds`."""
        return self.thresholds


def fit_baseline(claims: Claims) -> BaselineFits:
    """Fit the thresholds under no control but deductibles."""
    deductibles = DeductibleControl.prepare(claims, Evidence())
    controls = (deductibles,) if isinstance(deductibles, Control) else ()
    bins = bin_control_sets(claims, [controls])[controls]
    thresholds = fit_thresholds(bins)
    return BaselineFits(_compare(claims, bins, thresholds[0]), thresholds)


def run_controls(claims: Claims, evidence: Evidence, baseline: BaselineFits | None = None) -> ControlResults:
    """Run every control that the claims and the evidence allow. Nothing in `baseline` is fitted again."""
    ready, lacking = prepare_controls(claims, evidence)
    controls = tuple(ready)
    baseline_set: ControlSet = tuple(
        control for control in controls if isinstance(control, DeductibleControl)
    )
    compared = {baseline_set: baseline.comparison} if baseline else {}
    active = tuple(control for control in controls if control.changes_claims)
    wanted = [each for each in [(), *((control,) for control in active), active] if each not in compared]
    for control_set, bins in bin_control_sets(claims, wanted).items() if wanted else ():
        compared[control_set] = _compare(claims, bins, fit_untruncated(bins))

    together = compared[active]
    if baseline and active == baseline_set and not evidence.points:
        thresholds = baseline.thresholds
    else:
        least_error = max((control.least_error for control in controls), default=0.0)
        thresholds = fit_thresholds(together.bins, evidence.points, least_error, together.untruncated)
    final = choose_threshold(thresholds, flat=together.curve is None or together.curve.flat)
    alone = {control: compared.get((control,), compared[()]) for control in controls}
    return ControlResults(controls, lacking, compared[()], alone, together, thresholds, final)


def _compare(claims: Claims, bins: Bins, untruncated: ThresholdFit) -> YearComparison:
    # A quantile read within a wide band errs by more than the test allows, and would show a false bend.
    return YearComparison(bins, None if claims.banded else flatness(bins), untruncated)
