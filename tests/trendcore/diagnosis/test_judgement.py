"""How the controls' b and the severity model's evidence are weighed against each other."""

from dataclasses import replace

import pytest

from tests.trendcore.diagnosis.books import lognormal_years
from trendcore import Claims, FrameBook, fit_severity
from trendcore.diagnosis import Evidence
from trendcore.diagnosis.control_results import run_controls
from trendcore.diagnosis.flatness import ChiSquare, Flatness
from trendcore.diagnosis.judgement import judge
from trendcore.diagnosis.model_evidence import ModelEvidence
from trendcore.diagnosis.verdict import Doubt
from trendcore.estimate import Estimate
from trendcore.simulation import simulate


@pytest.fixture(scope="module")
def real_b():
    """What the controls and the model find in a book whose b is 0.03."""
    claims = Claims.of(FrameBook(lognormal_years(b=0.03)))
    return run_controls(claims, Evidence()), fit_severity(claims).size_effect


def test_a_b_that_both_tests_find_is_varying(real_b):
    results, effect = real_b
    verdict = judge(results, None, ModelEvidence(effect, effect.b), 0.95, 0.015)
    assert (verdict.name, verdict.probability_varying) == ("varying", pytest.approx(1, abs=0.01))


@pytest.mark.parametrize(
    ("margin", "name", "probability"), [(0.001, "inconclusive", 0.55), (0.1, "varying", 1)]
)
def test_a_model_that_finds_nothing_has_a_say_only_if_its_b_is_as_precise(real_b, margin, name, probability):
    results, effect = real_b
    doubting = replace(effect, probability=0.1, tail_probability=0.05)
    verdict = judge(results, None, ModelEvidence(doubting, Estimate.around(0, margin, 0.95)), 0.95, 0.015)
    assert (verdict.name, verdict.probability_varying) == (name, pytest.approx(probability, abs=0.01))


@pytest.mark.parametrize(("errors_apart", "taken"), [(2.5, True), (3.5, False)])
def test_the_models_b_is_taken_unless_the_controls_b_is_further_off_than_chance_explains(
    real_b, errors_apart, taken
):
    model = ModelEvidence(real_b[1], Estimate.around(0, 0.003, 0.95))
    loose = Estimate.around(errors_apart * 0.01, 0.0196, 0.95)
    assert model.improves_on(loose, 0.95, 0.015) is taken


@pytest.mark.parametrize(("information", "removed"), [(1.0, True), (0.2, False)])
def test_a_faint_bend_is_removed_by_a_control_that_keeps_the_claims_and_not_by_losing_them(
    information, removed
):
    def curve(tilt, information):
        tests = ChiSquare(tilt, 1), ChiSquare(tilt + 5, 6), ChiSquare(tilt + 53, 54)
        return Flatness(*tests, years=10, claims=1e5 * information, information=information, apparent_b=0.0)

    assert (curve(10.0, 1.0).share_left_in(curve(3.0, information)) < 0.5) is removed


def with_curves(results, tilt, apparent_b):
    """The results, were the reported curve to have that steady tilt."""
    tests = ChiSquare(tilt, 1), ChiSquare(tilt + 5, 6), ChiSquare(tilt + 53, 54)
    curve = replace(
        results.reported.curve, **dict(zip(("tilt", "drift", "heterogeneity"), tests, strict=True))
    )
    return replace(results, reported=replace(results.reported, curve=replace(curve, apparent_b=apparent_b)))


@pytest.mark.parametrize(("margins_away", "doubt"), [(0.5, None), (2.0, Doubt.UNEXPLAINED)])
def test_a_reported_tilt_needs_explaining_only_if_b_does_not_account_for_it(margins_away, doubt):
    results = run_controls(Claims.of(FrameBook(lognormal_years(claims=20_000))), Evidence())
    b = results.final.b(0.95)
    tilted = with_curves(results, 20.0, b.value + margins_away * b.margin)
    assert judge(tilted, None, None, 0.95, 0.015).doubt is doubt


def test_a_cause_is_named_although_a_loose_b_failed_its_checks():
    claims = Claims.of(simulate("deductibles").book())
    results, effect = run_controls(claims, Evidence()), fit_severity(claims).size_effect
    tilted = run_controls(Claims.of(simulate("varying").book()), Evidence()).final
    # b is 0.02 at the threshold, but the curve is flat once deductibles are allowed for.
    verdict = judge(replace(results, final=tilted), None, ModelEvidence(effect, None), 0.95, 0.015)
    assert (verdict.name, verdict.cause, verdict.supports_uniform) == ("artefact", "deductibles", False)
