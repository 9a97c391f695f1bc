"""Bahnemann, "Distributions for Actuaries" (CAS Monograph 2): increased limits factors of a lognormal."""

import numpy as np
import pytest

from trendcore.distributions import Lognormal
from trendcore.limits import Loads, increased_limits_factors

SEVERITY = Lognormal(mu=7, sigma=2.4)
LIMITS = np.array([1e5, 5e5, 1e6, 2e6, 5e6])
MEANS = np.array([8896.044, 13625.6, 15345.225, 16737.905, 18047.979])
SECOND_MOMENTS = np.array([512509058.2, 5283276847.9])


def test_limited_moments():
    assert SEVERITY.limited_moment(LIMITS) == pytest.approx(MEANS, abs=5e-4)
    assert SEVERITY.limited_moment([1e5, 1e6], order=2) == pytest.approx(SECOND_MOMENTS, abs=0.05)


@pytest.mark.parametrize(
    ("expense", "printed"),
    [(0, [1, 1.5317, 1.7249, 1.8815, 2.0288]), (2_200, [1, 1.4263, 1.5812, 1.7067, 1.8248])],
)
def test_factors_with_an_expense_for_each_claim(expense, printed):
    found = increased_limits_factors(SEVERITY, LIMITS, Loads(allocated_expense=expense))
    assert found.factor == pytest.approx((MEANS + expense) / (MEANS[0] + expense), rel=1e-7)
    # The printed factors are ratios of whole dollars: 13,626 / 8,896 is 1.5317; the exact one is 1.5316.
    dollars = ((found.loss + found.expense) * SEVERITY.limited_moment(LIMITS[0])).round()
    assert (dollars / dollars[0]).round(4).tolist() == printed


@pytest.mark.parametrize(
    ("measure", "load", "risk"),
    [("variance", 5e-7, SECOND_MOMENTS), ("standard_deviation", 0.03, np.sqrt(SECOND_MOMENTS))],
)
def test_a_risk_load_follows_the_second_moments(measure, load, risk):
    prices = MEANS[[0, 2]] + load * risk
    factors = increased_limits_factors(SEVERITY, [1e5, 1e6], Loads(risk_measure=measure, risk_load=load))
    assert factors.factor == pytest.approx(prices / prices[0], rel=1e-7)


def test_reinsurance_expense_falls_only_on_losses_above_the_retention():
    loads = Loads(reinsurance_retention=1e6, reinsurance_expense=0.25)
    prices = MEANS + 0.25 * np.maximum(MEANS - MEANS[2], 0)
    assert increased_limits_factors(SEVERITY, LIMITS, loads).factor == pytest.approx(
        prices / MEANS[0], rel=1e-7
    )
