import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trendcore as tc
from trendcore.fitting import Estimate


@given(
    st.lists(st.integers(1, 10_000), min_size=2, max_size=30, unique=True),
    st.lists(st.integers(1, 40), min_size=2, max_size=30),
    st.floats(0, 1),
)
def test_on_complete_claims_the_match_is_numpys_linear_quantile(earlier, later, probability):
    size = np.quantile(earlier, probability)
    trend = tc.matched_trend(tc.KaplanMeier.of(earlier), tc.KaplanMeier.of(later), size)
    assert trend.probability == pytest.approx([probability], abs=1e-8)
    assert trend.matched_size == pytest.approx([np.quantile(later, probability)], abs=1e-6)


def test_a_pile_of_tied_sizes_stands_at_its_middle():
    trend = tc.matched_trend(tc.KaplanMeier.of([1, 5, 5, 5, 9]), tc.KaplanMeier.of([10, 20, 30, 40, 50]), 5)
    assert [*trend.probability, *trend.matched_size] == pytest.approx([0.5, 30])


def test_past_the_end_of_either_curve_there_is_no_match():
    later = tc.KaplanMeier.of([2, 4, 5, 5], censored=[False, False, True, True])
    trend = tc.matched_trend(tc.KaplanMeier.of([1, 2, 3, 4]), later, [0.5, 2, 3, 4.5])
    assert np.isnan(trend.matched_size).tolist() == [True, False, True, True]


def test_half_the_claims_at_round_amounts_make_no_false_trend():
    rng = np.random.default_rng(0)

    def year(level):
        sizes = level * rng.lognormal(9, 1.3, 100_000)
        unit = 10 ** np.floor(np.log10(sizes))
        return tc.KaplanMeier.of(np.where(rng.random(len(sizes)) < 0.5, np.round(sizes / unit) * unit, sizes))

    trend = tc.matched_trend(
        year(1), year(1.07**3), [1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000], 3
    )
    assert ((trend.lower < 0.07) & (trend.upper > 0.07)).all()
    assert trend.tied[[0, 2, 3]].all()


def test_fitted_matching_compares_claims_above_each_years_point():
    # Above a point, an exponential's excess is the same exponential.
    before, after = Estimate(tc.Weibull(1_000, 1), ()), Estimate(tc.Weibull(1_500, 1), ())
    trend = tc.fitted_trend(before, after, [2_500], years_between=2, points=(500, 600))
    assert trend.matched_size == pytest.approx([600 + 1.5 * 2_000])
    assert trend.probability == pytest.approx([1 - np.exp(-2)])
    assert trend.annual_trend == pytest.approx([0.2])


def test_the_fitted_interval_at_a_lognormals_median_is_the_normal_one():
    rng = np.random.default_rng(1)
    earlier, later = rng.normal(8, 1.5, 3_000), rng.normal(8.1, 1.5, 2_000)
    fits = [tc.fit("lognormal", np.exp(logs)).estimate for logs in (earlier, later)]
    trend = tc.fitted_trend(*fits, np.exp(earlier.mean()))
    margin = 1.959964 * later.std() * np.sqrt(1 / 3_000 + 1 / 2_000)
    expected = later.mean() - earlier.mean() + np.array([-margin, margin])
    assert np.log1p([trend.lower[0], trend.upper[0]]) == pytest.approx(expected, abs=1e-4)
