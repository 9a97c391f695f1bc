"""From what the controls found to a verdict and a cause."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

import numpy as np

from trendcore.confidence import normal_quantile
from trendcore.diagnosis.controls import Control
from trendcore.diagnosis.flatness import Flatness
from trendcore.diagnosis.study import Study
from trendcore.diagnosis.yearly import Estimate, Yearly

#: Controls have removed a bend if they leave less than this share of its square, and the curve is flat or
#: has lost its steady drift; or less than the second share, whatever they leave.
_HALVED, _GONE = 0.5, 0.1


class Doubt(Enum):
    """Why a verdict is inconclusive."""

    NO_ESTIMATE = auto()
    TWO_YEARS = auto()
    ONE_YEAR_DECIDES = auto()
    CURVE_FLAT = auto()
    THIN_CONTROL = auto()
    SCATTER = auto()
    FEW_YEARS = auto()
    FEW_CLAIMS = auto()
    UNEXPLAINED = auto()


@dataclass(frozen=True)
class Verdict:
    name: Literal["uniform", "varying", "artefact", "inconclusive"]
    #: Under all controls.
    b: Estimate | None
    cause: str | None = None
    doubt: Doubt | None = None
    #: With `ONE_YEAR_DECIDES`, that year.
    year: int | None = None
    #: `b` is the coverage's less its control's.
    beyond_control: bool = False


def judge(study: Study, control_b: Estimate | None, confidence: float, tolerance: float) -> Verdict:
    """`control_b` is the b of a coverage that social inflation shouldn't touch, if there is one."""
    b, curve = study.final.b(confidence), study.reported.curve
    if b is None or study.final.stretches is None:
        return Verdict("inconclusive", None, doubt=Doubt.NO_ESTIMATE)
    if study.final.stretches.freedom < 1:
        return Verdict("inconclusive", b, doubt=Doubt.TWO_YEARS)
    if b.significant:
        verdict = _if_significant(study, b, control_b, confidence)
        # A slight b that doesn't hold up is no finding, and the other verdicts are still open.
        if verdict.doubt not in (Doubt.ONE_YEAR_DECIDES, Doubt.CURVE_FLAT) or not b.within(tolerance):
            return verdict
    if curve is not None and not curve.flat:
        if control := _remover(study, curve):
            return Verdict("artefact", b, control.name)
        if _removed_by_truncation(study, b, tolerance):
            return Verdict("artefact", b, "small_claims")
        if curve.steady and b.within(tolerance):
            return Verdict("inconclusive", b, doubt=Doubt.UNEXPLAINED)
    if b.within(tolerance):
        return Verdict("uniform", b)
    return Verdict("inconclusive", b, doubt=_why_wide(study.final.stretches, confidence, tolerance, b))


def beyond_control(b: Estimate, control_b: Estimate, confidence: float) -> Estimate:
    """A coverage's b less its control's."""
    return Estimate.around(b.value - control_b.value, float(np.hypot(b.margin, control_b.margin)), confidence)


def _if_significant(study: Study, b: Estimate, control_b: Estimate | None, confidence: float) -> Verdict:
    if study.together.curve and study.together.curve.flat:
        return Verdict("inconclusive", b, doubt=Doubt.CURVE_FLAT)
    shared = False
    if control_b is not None:
        beyond = beyond_control(b, control_b, confidence)
        shared = control_b.significant and control_b.value * b.value > 0
        if not beyond.significant or beyond.value * b.value < 0:
            if shared:
                return Verdict("artefact", beyond, "shared_with_control", beyond_control=True)
            return Verdict("inconclusive", beyond, doubt=Doubt.THIN_CONTROL, beyond_control=True)
        b = beyond if shared else b
    if (year := study.final.deciding_year(confidence)) is not None:
        return Verdict("inconclusive", b, doubt=Doubt.ONE_YEAR_DECIDES, year=year, beyond_control=shared)
    return Verdict("varying", b, beyond_control=shared)


def _why_wide(stretches: Yearly, confidence: float, tolerance: float, b: Estimate) -> Doubt:
    if stretches.freedom < 3:
        return Doubt.FEW_YEARS
    from_sampling = normal_quantile(confidence) * np.sqrt(stretches.line()[1])
    return Doubt.SCATTER if from_sampling < min(tolerance, b.margin / 1.3) else Doubt.FEW_CLAIMS


def _remover(study: Study, reported: Flatness) -> Control | None:
    """The control that does most to flatten the curve, if the controls flatten it without truncation."""
    left = {
        control: reported.left_by(found.curve) if found.curve else 1.0
        for control, found in study.alone.items()
    }
    for control, found in study.alone.items():
        if left[control] < _HALVED and found.curve and found.curve.flat:
            return control
    together = study.together.curve
    enough = _HALVED if reported.steady and together and not together.steady else _GONE
    if left and together and reported.left_by(together) < enough:
        return min(left, key=lambda control: left[control])
    return None


def _removed_by_truncation(study: Study, b: Estimate, tolerance: float) -> bool:
    """The bend lies under the point: b has changed there, and hasn't merely lost its significance."""
    curve = study.together.curve
    if curve is None or not curve.steady:
        return False
    changed = curve.curved or study.together.untruncated.disagrees_with(study.final)
    shrunk = not b.covers(curve.apparent_b) and abs(b.value) < abs(curve.apparent_b) / 3
    near_zero = b.within(tolerance) or (b.margin <= tolerance and abs(b.value) < 0.8 * b.margin)
    return shrunk or (changed and near_zero)
