"""The rules that turn what the controls and the severity model found into a verdict.

Two tests can find a size effect: b under the controls, which follows the bulk of the claims, and the severity
model, which also looks at the tail. `varying` needs one of them, and `uniform` needs both to find none.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from trendcore.confidence import normal_quantile
from trendcore.diagnosis.causes import cause_of_bend
from trendcore.diagnosis.control_results import ControlResults
from trendcore.diagnosis.model_evidence import EVEN_ODDS, ModelEvidence
from trendcore.diagnosis.verdict import Doubt, Verdict
from trendcore.estimate import Estimate

#: At a confidence of 95%, the verdict is `varying` from this probability up. Books with no size effect reach
#: it about one time in fifty.
_VARYING = 0.7
#: The standard deviation of b among books in which it isn't 0: about 5 points a year for ten times the size.
_USUAL_B = 0.02
#: With fewer degrees of freedom, Student's t alone makes an interval twice as wide as a normal one.
_FEW_DEGREES_OF_FREEDOM = 3
#: Scatter between years is blamed for a wide interval if it makes it this many times what sampling would.
_WIDENED_BY_SCATTER = 1.3


def judge(
    results: ControlResults,
    control_b: Estimate | None,
    model: ModelEvidence | None,
    confidence: float,
    tolerance: float,
) -> Verdict:
    """The verdict.

    `control_b` is the b of a coverage that social inflation shouldn't touch, if any. `model` is None if the
    severity model's evidence doesn't count.
    """
    b, stretches = results.final.b(confidence), results.final.stretches
    if stretches is None or stretches.freedom < 1:
        # Only the model can speak, as it can for a thin segment that is pooled with others.
        if model is None or model.b is None:
            return Verdict("inconclusive", b, doubt=Doubt.TWO_YEARS if b else Doubt.NO_ESTIMATE)
        b = None
    by_b = _check_significant_b(results, b, control_b, confidence) if b and b.significant else None
    # A stricter confidence asks for odds that are longer in proportion.
    needed = max(_VARYING, 1 - (1 - _VARYING) * (1 - confidence) / 0.05)
    if by_b and by_b.name == "varying":
        by_b = _varying_by_b(by_b, model, needed, confidence)
        if by_b.probability_varying >= EVEN_ODDS or by_b.beyond_control:
            return by_b
    if by_b and by_b.beyond_control:
        assert by_b.b is not None
        return _unless_likely(
            replace(by_b, probability_varying=_chance_beyond(by_b.b, confidence, tolerance)), tolerance
        )

    from_model = model is not None and model.improves_on(b, confidence, tolerance)
    if by_b and model and model.probability >= needed and model.faster == by_b.faster:
        # The controls' own b shows the effect too, and it rests on fewer assumptions.
        from_model = False
    b = model.b if model and from_model else b
    assert b is not None
    if model and model.probability >= needed:
        return replace(_varying_by_model(model, b, needed), b_from_model=from_model)
    probability = model.probability if model else _chance_beyond(b, confidence, tolerance)
    if by_b and by_b.doubt is Doubt.WEAK_SIGNS:
        probability = by_b.probability_varying
    if model and model.effect.probability >= needed and (year := model.deciding_year):
        verdict = Verdict(
            "inconclusive", b, None, Doubt.ONE_YEAR_DECIDES, year, large_claims=model.large_claims
        )
    elif cause := _cause(results, b, model, needed, tolerance):
        verdict = Verdict("artefact", b, cause)
    elif by_b and not b.within(tolerance):
        # A b that failed its checks is treated as 0 only if it is within the tolerance.
        verdict, from_model = by_b, False
    else:
        verdict = _without_size_effect(results, b, from_model, confidence, tolerance)
    verdict = replace(verdict, probability_varying=probability, b_from_model=from_model)
    return _unless_likely(verdict, tolerance, model)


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


def _varying_by_b(verdict: Verdict, model: ModelEvidence | None, needed: float, confidence: float) -> Verdict:
    """b has passed its checks. The model may add that the large claims alone differ, or may contradict it."""
    assert verdict.b is not None
    probability = _chance_of_effect(verdict.b, confidence)
    if model and model.b and model.b.margin <= verdict.b.margin:
        # Both tests ask the same of the same claims. To take the higher answer would add up their false alarms.
        probability = min(probability, (probability + model.effect.probability) / 2)
    if model and model.probability >= needed:
        if model.faster != verdict.faster:
            return replace(verdict, name="inconclusive", doubt=Doubt.OPPOSITE_SIGNS)
        verdict = replace(verdict, large_claims=model.large_claims)
    probability = max(probability, model.probability if model else 0.0)
    if probability < needed:
        verdict = replace(verdict, name="inconclusive", doubt=Doubt.WEAK_SIGNS)
    return replace(verdict, probability_varying=probability)


def _varying_by_model(model: ModelEvidence, b: Estimate, needed: float) -> Verdict:
    """The model alone finds a size effect. It stands unless the control coverage shows the same."""
    if model.control_probability >= needed:
        own = model.probability * (1 - model.control_probability)
        return Verdict("artefact", b, "shared_with_control", probability_varying=own)
    return Verdict("varying", b, probability_varying=model.probability, large_claims=model.large_claims)


def _cause(
    results: ControlResults, b: Estimate, model: ModelEvidence | None, needed: float, tolerance: float
) -> str | None:
    """What made trend seem to vary by size: in the reported curve, or in the tail, which its quantiles don't reach."""
    in_tail = model is not None and model.probability_as_paid >= needed and b.within(tolerance)
    return cause_of_bend(results, b, tolerance) or ("settlement_lag" if in_tail else None)


def _without_size_effect(
    results: ControlResults, b: Estimate, from_model: bool, confidence: float, tolerance: float
) -> Verdict:
    """Where neither a size effect nor a cause was found: `uniform` if b is near 0 and no bend is left unexplained."""
    if not b.within(tolerance):
        return Verdict("inconclusive", b, doubt=_why_wide(results, b, confidence, tolerance))
    if (curve := results.reported.curve) and curve.steady:
        # One window of ages may keep too few claims to show that the bend has gone. The model compares them all.
        if (
            from_model
            and results.maturity_warnings
            and not (results.together.curve and results.together.curve.steady)
        ):
            return Verdict("artefact", b, "maturity")
        # A plain tilt that b's own interval holds is as slight as b is.
        if curve.curved or not b.covers(curve.apparent_b):
            return Verdict("inconclusive", b, doubt=Doubt.UNEXPLAINED)
    return Verdict("uniform", b)


def _unless_likely(verdict: Verdict, tolerance: float, model: ModelEvidence | None = None) -> Verdict:
    """A verdict of no size effect stands only if that is the likelier case, and `uniform` only with no sign of one."""
    if verdict.name == "inconclusive":
        return replace(verdict, probability_varying=verdict.probability_varying if model else EVEN_ODDS)
    signs = model is not None and model.shows_signs(tolerance)
    if verdict.probability_varying >= EVEN_ODDS:
        doubted = replace(verdict, name="inconclusive", cause=None, doubt=Doubt.WEAK_SIGNS)
        return replace(
            doubted, apparent_cause=verdict.cause, large_claims=model.large_claims if model else None
        )
    if signs and verdict.name == "uniform":
        return replace(verdict, name="inconclusive", doubt=Doubt.TAIL_UNSURE)
    return replace(
        verdict, supports_uniform=not signs and verdict.b is not None and verdict.b.within(tolerance)
    )


def _chance_of_effect(b: Estimate, confidence: float) -> float:
    """The posterior probability that b isn't 0, from even odds and a normal prior of `_USUAL_B`."""
    variance = (b.margin / normal_quantile(confidence)) ** 2
    either = variance + _USUAL_B**2
    return float(
        scipy.special.expit((np.log(variance / either) + b.value**2 * (1 / variance - 1 / either)) / 2)
    )


def _chance_beyond(b: Estimate, confidence: float, tolerance: float) -> float:
    """The same for a b that wasn't found to be real: no more than the chance that it exceeds the tolerance."""
    error = b.margin / normal_quantile(confidence)
    outside = scipy.special.ndtr((np.array([b.value, -b.value]) - tolerance) / error).sum()
    return min(_chance_of_effect(b, confidence), float(outside), EVEN_ODDS)


def _why_wide(results: ControlResults, b: Estimate, confidence: float, tolerance: float) -> Doubt:
    stretches = results.final.stretches
    if stretches is None:
        return Doubt.FEW_CLAIMS
    if stretches.freedom < _FEW_DEGREES_OF_FREEDOM:
        return Doubt.FEW_YEARS
    sampling_margin = normal_quantile(confidence) * np.sqrt(
        stretches.line().variance + results.final.least_error**2
    )
    scattered = sampling_margin < min(tolerance, b.margin / _WIDENED_BY_SCATTER)
    return Doubt.SCATTER if scattered else Doubt.FEW_CLAIMS
