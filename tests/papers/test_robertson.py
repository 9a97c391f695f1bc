"""Robertson's discussion of Finger (1976)."""

import numpy as np
import pytest

import trendcore as tc


def test_a_hundredfold_change_parts_the_two_averages():
    example = tc.Lognormal.from_mean(1, cv=0.4), 10, 100
    assert tc.basic_limit_change(*example) == pytest.approx(10, abs=1e-6)
    assert tc.linear_average(*example) == pytest.approx(0.090909, abs=5e-7)
    assert tc.exponential_average(*example) == pytest.approx(0.5, abs=5e-7)


@pytest.mark.parametrize("change", [0.8, 1.25])
def test_the_basic_limits_change_holds_for_any_distribution(change):
    sizes = np.random.default_rng(0).pareto(0.8, 2_000) * 1e4
    curve = tc.KaplanMeier.of(sizes.clip(max=1e6), censored=sizes >= 1e6)
    basic = (sizes * change).clip(max=25_000).sum() / sizes.clip(max=25_000).sum()
    assert tc.basic_limit_change(curve, 25_000, change) == pytest.approx(basic)
    assert tc.total_limits_change(curve, 25_000, basic) == pytest.approx(change)
    assert tc.relative_trend(curve, 25_000) == pytest.approx(
        sizes[sizes <= 25_000].sum() / sizes.clip(max=25_000).sum()
    )


def test_with_no_change_both_averages_are_the_relative_trend():
    # For an exponential of mean 1, E[X; X ≤ 1] = 1 − 2/e and the limited mean is 1 − 1/e.
    for average in (tc.linear_average, tc.exponential_average):
        assert average(tc.Weibull(1, 1), 1, 1.0) == pytest.approx((np.e - 2) / (np.e - 1))


def test_a_basic_change_that_the_limit_forbids_names_the_range():
    with pytest.raises(tc.OutOfRange, match=r"above 0 and below 1\.58"):
        tc.total_limits_change(tc.Weibull(1, 1), 1, basic_change=2)
