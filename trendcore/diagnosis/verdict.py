"""The rules that turn what the controls found into a verdict and a cause."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

import numpy as np

from trendcore.confidence import normal_quantile
from trendcore.diagnosis.control_results import ControlResults
from trendcore.diagnosis.controls import Control
from trendcore.diagnosis.flatness import Flatness
from trendcore.diagnosis.yearly import YearlySeries
from trendcore.estimate import Estimate

#: Controls explain a bend in the curve if they leave less than this share of its square, and the curve is
#: then flat or no longer drifts steadily.
_MOSTLY_REMOVED = 0.5
#: They also explain it if they leave less than this share, whatever remains: in a large book no control is
#: exact enough to pass the test of flatness.
_NEARLY_ALL_REMOVED = 0.1
#: Truncation explains a bend if b above the threshold is less than this share of the b that the whole curve
#: suggests. A real b is the same at every threshold.
_SHRUNK_SHARE = 1 / 3
#: A b is near 0 if it lies within this share of its margin of error, and so isn't on the edge of significance.
_NEAR_ZERO_SHARE = 0.8
#: With fewer degrees of freedom, Student's t alone makes an interval twice as wide as a normal one.
_FEW_DEGREES_OF_FREEDOM = 3
#: Scatter between years is blamed for a wide interval if it makes it this many times what sampling would.
_WIDENED_BY_SCATTER = 1.3


class Doubt(Enum):
    """Why a verdict is inconclusive."""

    #: b couldn't be estimated.
    NO_ESTIMATE = auto()
    #: Only two years can be compared, so the scatter between years is unknown.
    TWO_YEARS = auto()
    #: b differs from 0 only if one particular year is counted.
    ONE_YEAR_DECIDES = auto()
    #: b differs from 0, but the empirical matched curve is flat.
    CURVE_FLAT = auto()
    #: b differs from 0, but not from the control coverage's b, which is too uncertain to tell.
    THIN_CONTROL = auto()
    #: b's interval is too wide, because the years scatter.
    SCATTER = auto()
    #: b's interval is too wide, because few years can be compared.
    FEW_YEARS = auto()
    #: b's interval is too wide, because the claims are few.
    FEW_CLAIMS = auto()
    #: b is near 0, but the reported curve bends steadily and no control removes that.
    UNEXPLAINED = auto()


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether trend varies by size of loss, and if it only seems to, why. `diagnose(...).verdict` is one."""

    name: Literal["uniform", "varying", "artefact", "inconclusive"]
    #: The power in the yearly factor a·x^b, under all controls.
    b: Estimate | None
    #: What made an artefact.
    cause: str | None = None
    doubt: Doubt | None = None
    #: With `ONE_YEAR_DECIDES`, that year.
    year: int | None = None
    #: Whether `b` is the coverage's own less that of its control coverage.
    beyond_control: bool = False

    def __repr__(self) -> str:
        cause = f", cause={self.cause!r}" if self.cause else ""
        return f"Verdict({self.name!r}{cause}, b={self.b})"

    @property
    def supports_uniform(self) -> bool:
        """Whether the claims support pricing at one trend for all sizes."""
        return self.name in ("uniform", "artefact")

    @property
    def supports_varying(self) -> bool:
        """Whether the claims support pricing at a trend that varies by size."""
        return self.name == "varying"


def judge(
    results: ControlResults, control_b: Estimate | None, confidence: float, tolerance: float
) -> Verdict:
    """The verdict. `control_b` is the b of a coverage that social inflation shouldn't touch, if any."""
    b, curve, stretches = results.final.b(confidence), results.reported.curve, results.final.stretches
    if b is None or stretches is None:
        return Verdict("inconclusive", None, doubt=Doubt.NO_ESTIMATE)
    if stretches.freedom < 1:
        return Verdict("inconclusive", b, doubt=Doubt.TWO_YEARS)
    if b.significant:
        verdict = _check_significant_b(results, b, control_b, confidence)
        # A b within the tolerance that fails these checks is treated as 0, and the rules below apply.
        if verdict.doubt not in (Doubt.ONE_YEAR_DECIDES, Doubt.CURVE_FLAT) or not b.within(tolerance):
            return verdict
    if curve is not None and not curve.flat:
        if control := _control_that_flattens(results, curve):
            return Verdict("artefact", b, control.name)
        if _removed_by_truncation(results, b, tolerance):
            return Verdict("artefact", b, "small_claims")
        if curve.steady and b.within(tolerance):
            return Verdict("inconclusive", b, doubt=Doubt.UNEXPLAINED)
    if b.within(tolerance):
        return Verdict("uniform", b)
    return Verdict("inconclusive", b, doubt=_why_wide(stretches, confidence, tolerance, b))


def less_control(b: Estimate, control_b: Estimate, confidence: float) -> Estimate:
    """A coverage's b less that of its control coverage, the two being independent."""
    return Estimate.around(b.value - control_b.value, float(np.hypot(b.margin, control_b.margin)), confidence)


def _check_significant_b(
    results: ControlResults, b: Estimate, control_b: Estimate | None, confidence: float
) -> Verdict:
    """`varying`, if the matched curve agrees, the control coverage differs and no single year decides."""
    if results.together.curve and results.together.curve.flat:
        return Verdict("inconclusive", b, doubt=Doubt.CURVE_FLAT)
    shared = False
    if control_b is not None:
        beyond = less_control(b, control_b, confidence)
        shared = control_b.significant and control_b.value * b.value > 0
        if not beyond.significant or beyond.value * b.value < 0:
            if shared:
                return Verdict("artefact", beyond, "shared_with_control", beyond_control=True)
            return Verdict("inconclusive", beyond, doubt=Doubt.THIN_CONTROL, beyond_control=True)
        b = beyond if shared else b
    if (year := results.final.deciding_year(confidence)) is not None:
        return Verdict("inconclusive", b, doubt=Doubt.ONE_YEAR_DECIDES, year=year, beyond_control=shared)
    return Verdict("varying", b, beyond_control=shared)


def _why_wide(stretches: YearlySeries, confidence: float, tolerance: float, b: Estimate) -> Doubt:
    if stretches.freedom < _FEW_DEGREES_OF_FREEDOM:
        return Doubt.FEW_YEARS
    sampling_margin = normal_quantile(confidence) * np.sqrt(stretches.line().variance)
    scattered = sampling_margin < min(tolerance, b.margin / _WIDENED_BY_SCATTER)
    return Doubt.SCATTER if scattered else Doubt.FEW_CLAIMS


def _control_that_flattens(results: ControlResults, reported: Flatness) -> Control | None:
    """The first control that flattens the curve alone; or, if only all together do, the one that does most."""
    left = {
        control: reported.share_left_in(found.curve) if found.curve else 1.0
        for control, found in results.alone.items()
    }
    for control, found in results.alone.items():
        if left[control] < _MOSTLY_REMOVED and found.curve and found.curve.flat:
            return control
    together = results.together.curve
    most_left = (
        _MOSTLY_REMOVED if reported.steady and together and not together.steady else _NEARLY_ALL_REMOVED
    )
    if left and together and reported.share_left_in(together) < most_left:
        return min(left, key=lambda control: left[control])
    return None


def _removed_by_truncation(results: ControlResults, b: Estimate, tolerance: float) -> bool:
    """Whether the bend lies below the threshold: b must have changed, and not merely lost significance."""
    curve = results.together.curve
    if curve is None or not curve.steady:
        return False
    changed = curve.curved or results.together.untruncated.disagrees_with(results.final)
    shrunk = not b.covers(curve.apparent_b) and abs(b.value) < abs(curve.apparent_b) * _SHRUNK_SHARE
    near_zero = b.within(tolerance) or (b.margin <= tolerance and abs(b.value) < _NEAR_ZERO_SHARE * b.margin)
    return shrunk or (changed and near_zero)
