"""The whole diagnosis of a book: is a trend that varies by size real, and if not, what made it?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis.control_results import ControlResults, run_controls
from trendcore.diagnosis.controls import Evidence
from trendcore.diagnosis.controls.control import Lacking
from trendcore.diagnosis.controls.settlement_lag import SettlementLag
from trendcore.diagnosis.counts import count_trend
from trendcore.diagnosis.explanation import explain
from trendcore.diagnosis.findings import Diagnosis
from trendcore.diagnosis.index import EstimatedIndex
from trendcore.diagnosis.judgement import judge
from trendcore.diagnosis.model_evidence import weigh_model
from trendcore.diagnosis.overall_trend import OverallTrend, YearlyLevels, overall_trend, yearly_levels
from trendcore.diagnosis.restated_claims import RestatedClaims
from trendcore.diagnosis.size_classes import class_trends
from trendcore.diagnosis.size_dependence import size_dependence
from trendcore.diagnosis.verdict import Verdict
from trendcore.estimate import Estimate
from trendcore.ranges import OutOfRange, require
from trendcore.severity import SeverityModel, TooFewClaims, fit_severity


def diagnose(
    book: Book,
    evidence: Evidence | None = None,
    control: Book | None = None,
    *,
    confidence: float = 0.95,
    tolerance: float = 0.015,
    exposure: Mapping[int, float] | None = None,
    index: EstimatedIndex | None = None,
    model: SeverityModel | None = None,
) -> Diagnosis:
    """Run Feldblum's controls, look at the tail, and say whether trend varies by size of loss.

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
    model
        What `fit_severity` or `fit_pooled_severity` gave for the same claims, at the same confidence. By
        default it is fitted here, with `exposure` and the columns that `evidence` holds constant.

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
    if model and not set(claims.years) <= set(model.years.tolist()):
        raise OutOfRange("model was fitted to other claims: it lacks some of the years of these.")
    if model and model.confidence != confidence:
        raise OutOfRange(f"model was fitted at a confidence of {model.confidence:g}, not {confidence:g}.")
    results = run_controls(claims, evidence, index.fits if index else None)
    model = model or _fitted(claims, evidence, confidence, exposure)
    control_b = _control_b(Claims.of(control), evidence, confidence) if control else None
    classes = class_trends(claims, results.controls, confidence) if "size_class" in claims.columns else None
    class_b = classes.b if classes else None

    lacking = dict(results.lacking)
    if control_b is None:
        lacking["control_coverage"] = "it has too few claims" if control else "none named"
    if class_b is None:
        lacking["size_classes"] = "fewer than two have claims enough" if classes else "none given"

    def control_model() -> SeverityModel | None:
        if control is None or (own := _fitted(control, evidence, confidence)) is None:
            return None
        return _restated(Claims.of(control), own, evidence, None)

    tested = model and _restated(claims, model, evidence, exposure)
    as_paid = None if tested is model else model
    weighed = weigh_model(tested, results, control_model, confidence, tolerance, as_paid)
    set_aside, model_b = (weighed.set_aside, weighed.b) if weighed else (None, None)
    verdict = judge(results, control_b, None if set_aside else weighed, confidence, tolerance)
    if weighed:
        verdict = replace(verdict, tested_up_to=weighed.effect.tested_up_to)
    levels = yearly_levels(results.final)
    counted = None
    if levels.pareto_like and exposure and not claims.banded:
        # Above the highest of the years' thresholds, every year is Pareto-like.
        counted = count_trend(claims, float(np.exp(np.nanmax(results.final.points))), exposure, confidence)
    return Diagnosis(
        verdict=verdict,
        wording=explain(verdict, results, class_b, set_aside, lacking, confidence, tolerance),
        trend=_trend(results, levels, verdict, model, confidence),
        levels=levels,
        count_trend=counted,
        size_dependence=size_dependence(results, verdict, control_b, class_b, model_b, lacking, confidence),
        classes=classes,
        control_b=control_b,
        lacking=lacking,
        maturity_warnings=results.maturity_warnings,
        allowed_for=_allowed_for(results, verdict),
        control_results=results,
    )


def _fitted(
    claims: Book, evidence: Evidence, confidence: float, exposure: Mapping[int, float] | None = None
) -> SeverityModel | None:
    try:
        return fit_severity(
            claims, hold_constant=evidence.hold_constant, exposure=exposure, confidence=confidence
        )
    except TooFewClaims:
        return None


def _restated(
    claims: Claims, model: SeverityModel, evidence: Evidence, exposure: Mapping[int, float] | None
) -> SeverityModel | None:
    """The model under the control of settlement lag; or `model` itself, where that can't be run."""
    if not evidence.price_index or isinstance(SettlementLag.prepare(claims, evidence), Lacking):
        return model
    thresholds = dict(zip(model.years.tolist(), model.thresholds.tolist(), strict=True))
    restated = RestatedClaims(claims, evidence.price_index, thresholds)
    return _fitted(restated, evidence, model.confidence, exposure)


def _trend(
    results: ControlResults,
    levels: YearlyLevels,
    verdict: Verdict,
    model: SeverityModel | None,
    confidence: float,
) -> OverallTrend | None:
    """The severity model's trend, which uses every lag and is the one priced, unless the controls know better."""
    if levels.pareto_like:
        return None
    # Under a·x^b the overall trend is the mean claim's, at the b that the verdict gives.
    b = results.final.b(confidence) if verdict.supports_varying and not verdict.b_from_model else None
    if model and model.overall_trend and not b and not results.ran("settlement_lag"):
        return OverallTrend(model.overall_trend, model.typical_size, from_model=True)
    return overall_trend(results, levels.yearly, b, confidence) if levels.yearly else None


def _allowed_for(results: ControlResults, verdict: Verdict) -> tuple[str, ...]:
    names = [
        control.name
        for control in results.controls
        if control.changes_claims and (control.name != "maturity" or control.warning)
    ]
    return tuple(dict.fromkeys([*names, *filter(None, [verdict.cause])]))


def _control_b(control: Claims, evidence: Evidence, confidence: float) -> Estimate | None:
    # The user's truncation points are in the main coverage's sizes, which say nothing of the control's.
    return run_controls(control, replace(evidence, points=None)).final.b(confidence)
