import numpy as np
import pytest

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
