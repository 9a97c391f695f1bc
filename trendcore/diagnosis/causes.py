"""What made the reported curve bend, where trend doesn't truly vary by size."""

from trendcore.diagnosis.control_results import ControlResults
from trendcore.diagnosis.controls import Control
from trendcore.diagnosis.flatness import Flatness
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


def cause_of_bend(results: ControlResults, b: Estimate, tolerance: float) -> str | None:
    """The name of the control that removes the reported curve's bend; None if it has none, or none does."""
    curve = results.reported.curve
    if curve is None or curve.flat:
        return None
    if control := _control_that_flattens(results, curve):
        return control.name
    return "small_claims" if _removed_by_truncation(results, b, tolerance) else None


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
