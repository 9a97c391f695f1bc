import numpy as np
import pytest

import trendcore as tc

SIZES = np.geomspace(100, 1e7, 11)


def trended(trend, sizes, years):
    for _ in range(years):
        floor = 1 + getattr(trend, "minimum", -1)
        sizes = sizes * np.maximum(trend.a * sizes**trend.b, floor)
    return sizes


def test_compounding_a_power_trend_is_applying_it_each_year():
    trend = tc.PowerTrend(0.9, 0.02)
    assert SIZES * trend.over(5).factor(SIZES) == pytest.approx(trended(trend, SIZES, 5))
    assert tc.PowerTrend(1.1, 0).over(2).factor(50) == pytest.approx(1.21)


@pytest.mark.parametrize("trend", [tc.HybridTrend(0.86, 0.02, 0.04), tc.HybridTrend(1.3, -0.02, 0.04)])
def test_the_hybrids_layer_factor_is_that_of_the_claims_trended_one_by_one(trend):
    sizes = np.random.default_rng(0).pareto(1.2, 3_000) * 1e4
    after = trended(trend, sizes, 1)
    expected = [(after - at).clip(0, 1e5).sum() / (sizes - at).clip(0, 1e5).sum() for at in (0, 5e3, 2e5)]
    assert tc.trend_factor(tc.KaplanMeier.of(sizes), trend, [0, 5e3, 2e5], 1e5) == pytest.approx(expected)


def test_a_calibrated_hybrid_grows_the_capped_claims_by_the_overall_trend():
    sizes = np.random.default_rng(1).pareto(1, 3_000) * 1e4
    trend = tc.HybridTrend.calibrated(tc.KaplanMeier.of(sizes), b=0.02, overall=0.10, cap=1e6, minimum=0.06)
    capped = sizes.clip(max=1e6)
    assert trended(trend, capped, 1).sum() / capped.sum() == pytest.approx(1.10)


def test_matched_sizes_give_back_a_and_b_and_no_floor():
    matched = trended(tc.PowerTrend(0.88, 0.02), SIZES, 4)
    assert vars(tc.estimate_power_trend(SIZES, matched, 4)) == pytest.approx({"a": 0.88, "b": 0.02})
    assert tc.estimate_hybrid_trend(SIZES, matched, 4) is None


@pytest.mark.parametrize("truth", [tc.HybridTrend(0.86, 0.02, 0.04), tc.HybridTrend(1.3, -0.02, 0.04)])
def test_matched_sizes_give_back_the_hybrids_floor(truth):
    assert vars(tc.estimate_hybrid_trend(SIZES, trended(truth, SIZES, 9), 9)) == pytest.approx(vars(truth))


def test_a_floor_above_the_overall_trend_names_the_range():
    with pytest.raises(tc.OutOfRange, match=r"minimum must be a finite number above -1 and below 0\.1"):
        tc.HybridTrend.calibrated(tc.Pareto(1e4, 1), b=0.02, overall=0.10, cap=1e6, minimum=0.12)


def test_a_power_trend_compounds_in_logarithms_where_its_factor_would_overflow():
    trend, log_size = tc.PowerTrend.through(1e4, 0.05, b=0.5), np.log([2e4])
    stepped = log_size
    for _ in range(30):
        stepped = stepped + np.log(trend.a) + trend.b * stepped
    assert trend.moved(log_size, 30) == pytest.approx(stepped)
    assert trend.moved(stepped, -30) == pytest.approx(log_size)
