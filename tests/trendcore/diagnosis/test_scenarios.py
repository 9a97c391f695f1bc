"""A quick part of benchmarks/verdicts.py."""

from dataclasses import replace

import pytest

from benchmarks.verdicts import books, classic_varying, outcome
from trendcore.diagnosis import Evidence, diagnose
from trendcore.simulation import SCENARIOS, simulate

SEEDS = range(500, 504)


@pytest.fixture(scope="module")
def outcomes():
    return [outcome(name, book) for name in SCENARIOS for book in books(name, SEEDS, 10_000, randomised=True)]


def test_the_verdict_and_cause_are_right_in_nearly_every_book(outcomes):
    assert sum(found.right for found in outcomes) >= 0.92 * len(outcomes)
    for name in SCENARIOS:
        assert sum(found.right for found in outcomes if found.scenario == name) >= len(SEEDS) - 1, name


def test_a_uniform_trend_is_seldom_called_varying(outcomes):
    verdicts = [found.verdict for found in outcomes if found.uniform]
    assert verdicts.count("varying") <= 0.05 * len(verdicts)


def test_the_interval_covers_b(outcomes):
    assert sum(found.covered for found in outcomes) >= 0.92 * len(outcomes)


def test_thin_books_are_mostly_inconclusive_and_raise_no_more_alarms():
    found = [
        outcome(name, book) for name in SCENARIOS for book in books(name, SEEDS[:2], 200, randomised=True)
    ]
    assert sum(each.verdict == "inconclusive" for each in found) > len(found) / 2
    assert sum(each.verdict == "varying" for each in found if each.uniform) <= 1


def test_the_classic_test_is_fooled_by_nuisance_claims():
    assert classic_varying(simulate("nuisance").book())


@pytest.mark.parametrize("immaturity", ["one_valuation", "valuations"])
def test_immaturity_is_found_from_valuation_dates(immaturity):
    simulated = (simulate("immature", lag=0.0, immaturity=immaturity, seed=seed) for seed in range(3))
    verdicts = [diagnose(each.book()).verdict for each in simulated]
    assert sum(verdict.cause == "maturity" for verdict in verdicts) >= 2
    assert all(verdict.name != "varying" for verdict in verdicts)


@pytest.mark.parametrize(("b", "nuisance", "cause"), [(0.03, 0.0, None), (0.0, 0.5, "small_claims")])
def test_controls_that_have_nothing_to_remove_take_no_credit(b, nuisance, cause):
    simulated = simulate("mix", b=b, nuisance=nuisance, carrier_drift=0.0, lag=1.0, deductibles=(10.0,))
    found = diagnose(simulated.book(), Evidence(simulated.hold_constant))
    assert [control.name for control in found.control_results.controls] == [
        "deductibles",
        "mix",
        "limits",
        "maturity",
    ]
    assert (found.verdict.name, found.verdict.cause) == (simulated.truth.verdict, cause)


def test_a_real_trend_survives_every_control_at_once():
    constants = {"carriers": 3, "deductibles": (500.0, 1_000.0), "limits": (1e8, 1e9)}
    real, control = (simulate("settlement_lag", b=b, seed=int(b > 0), **constants) for b in (0.03, 0.0))
    classed = replace(real, claims=real.claims.with_columns(size_class="carrier"))
    found = diagnose(classed.book(), Evidence(real.hold_constant, real.price_index), control.book())
    assert found.verdict.name == "varying"
    assert found.verdict.b.value == pytest.approx(0.03, abs=0.008)
    assert found.explanation.endswith("Every control was run.")


def test_a_varying_trend_and_its_size_lie_on_the_true_yearly_factor():
    simulated = simulate("varying", claims=100_000)
    found, truth = diagnose(simulated.book()).trend, simulated.truth
    assert found.annual.value == pytest.approx(truth.a * found.size**truth.b - 1, abs=0.004)
