from dataclasses import replace

import numpy as np
import pytest

from trendcore import Lognormal, MixedExponential, increased_limits_factors
from trendcore.limits import CredibilityStandard, Loads, marginal_prices, price_rises
from trendcore.ranges import OutOfRange


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Loads(risk_load=-1), "risk_load must be a finite number at least 0"),
        (lambda: Loads(reinsurance_expense=0.1), "reinsurance_retention must be a finite number above 0"),
        (lambda: Loads(risk_measure="range"), '"variance" or "standard_deviation"'),
        (lambda: CredibilityStandard(probability=1), "above 0 and below 1"),
    ],
)
def test_a_parameter_outside_its_range_names_the_range(make, words):
    with pytest.raises(OutOfRange, match=words):
        make()


def test_a_limit_that_adds_no_cover_for_one_claimant_is_passed_over():
    limits, factors = [100, 100, 200, 300], [1.0, 1.1, 1.3, 1.6]
    assert marginal_prices(limits, factors) == pytest.approx([1, np.nan, 0.2, 0.3], nan_ok=True)
    assert price_rises(limits, factors).tolist() == [False, False, False, True]


def test_a_constant_price_per_unit_is_not_a_rise():
    assert not price_rises([1, 2, 3, 4], [1.0, 1.1, 1.2, 1.3]).any()


def test_a_layer_with_no_losses_has_no_credibility():
    assert CredibilityStandard().credibility([0.0, 0.3], [0.0, 0.0]).tolist() == [0, 1]


# A mixed exponential from Zhu (2011), with loads computed independently from the formulas.
ZHU = MixedExponential([2763, 24548, 275654, 1917469, 1e7], [0.824796, 0.159065, 0.014444, 0.001624, 7.1e-05])
LIMITS, WEIGHTS = np.array([1e5, 2.5e5, 5e5, 1e6, 2e6]), np.array([0.05, 0.05, 0.15, 0.65, 0.1])
FILED = Loads(
    allocated_expense=678,
    unallocated_expense_rate=0.075,
    risk_measure="variance",
    risk_load=2.4e-7,
    severity_uncertainty=0.001,
    frequency_uncertainty=0.005,
    expected_claims=500,
)
PROCESS_RISK = np.array([76.32, 193.6, 420.277, 804.441, 1435.354])
PARAMETER_RISK = np.array([112.784, 134.522, 154.8, 173.231, 187.717])


def test_every_load_matches_an_independent_calculation():
    table = increased_limits_factors(ZHU, LIMITS, FILED, 20 * WEIGHTS).to_frame()
    means = np.array([7493.912, 8955.624, 10265.495, 11392.4, 12307.74])
    assert table["limited_mean"].to_numpy() == pytest.approx(means, abs=5e-4)
    assert table["unallocated_expense"].to_numpy() == pytest.approx(0.075 * (means + 678), abs=5e-4)
    assert table["process_risk"].to_numpy() == pytest.approx(PROCESS_RISK, abs=5e-4)
    assert table["parameter_risk"].to_numpy() == pytest.approx(PARAMETER_RISK, abs=5e-4)
    assert table["factor"].to_list() == pytest.approx([1, 1.19059, 1.37502, 1.55488, 1.73645], abs=5e-6)
    assert table["weight"].to_numpy() == pytest.approx(WEIGHTS)


def test_the_standard_deviation_measure_charges_for_the_root_of_both_variances():
    loads = replace(FILED, risk_measure="standard_deviation", risk_load=0.02)
    found = increased_limits_factors(ZHU, LIMITS, loads, WEIGHTS)
    assert found.process_risk == pytest.approx(0.02 * np.sqrt(PROCESS_RISK / 2.4e-7), rel=1e-5)
    both = 0.02 * np.sqrt((PROCESS_RISK + PARAMETER_RISK) / 2.4e-7)
    assert found.process_risk + found.parameter_risk == pytest.approx(both, rel=1e-5)


def test_each_draw_is_loaded_on_its_own():
    scales = FILED.scales[:, None]
    means, seconds = (
        np.array([scales**k * curve.limited_moment(LIMITS / scales, k) for curve in (Lognormal(9, 2), ZHU)])
        for k in (1, 2)
    )
    found = FILED.on_scaled(means, seconds, np.zeros((2, 5)), WEIGHTS)
    assert found.parameter_risk[1] == pytest.approx(PARAMETER_RISK, abs=5e-4)


def test_bahnemann_s_example_6_5_and_its_average_factors():
    limits, weights = [1e5, 5e5, 1e6, 2e6, 3e6, 4e6, 5e6], [0.15, 0.1, 0.3, 0.2, 0.1, 0.1, 0.05]
    loads = Loads(allocated_expense_rate=0.2, risk_load=0.0277)
    found = increased_limits_factors(Lognormal(7, 2.4), limits, loads, weights)
    assert found.factor == pytest.approx([1, 1.577, 1.8074, 2.0128, 2.1197, 2.1897, 2.2407], abs=2e-4)
    assert found.weight @ found.loss == pytest.approx(1.6938, abs=2e-4)
    assert found.weight @ found.factor == pytest.approx(1.7955, abs=2e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(FILED, severity_uncertainty=0.4), "at least 0 and below 0.333333, not 0.4"),
        (lambda: Loads(unallocated_expense_rate=7.5), "at least 0 and at most 1, not 7.5"),
        (lambda: Loads(frequency_uncertainty=0.01), "need expected_claims"),
        (lambda: increased_limits_factors(ZHU, LIMITS, FILED), "Parameter risk needs weights"),
        (lambda: increased_limits_factors(ZHU, LIMITS, FILED, [1, 2]), "5 limits but 2 weights"),
        (lambda: increased_limits_factors(ZHU, LIMITS, FILED, 0 * WEIGHTS), "sum of the weights"),
    ],
)
def test_a_load_that_cannot_be_computed_is_refused(call, message):
    with pytest.raises(OutOfRange, match=message):
        call()
