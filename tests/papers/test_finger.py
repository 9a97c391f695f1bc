"""Finger (1976). The figures are recomputed from his inputs, since he rounds at each step."""

import pytest

import trendcore as tc


def lognormal(cv):
    return tc.Lognormal.from_mean(1, cv)


@pytest.mark.parametrize(("cv", "expected"), [(3, 0.740098), (2, 0.7917)])
def test_exhibit_1_at_3_8_times_the_mean(cv, expected):
    assert tc.relative_trend(lognormal(cv), 3.8) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("cv", "total", "ratios", "averages", "approximate", "exact"),
    [
        (3, 0.13512, [1.8926, 1.6673, 1.07], [0.56662, 0.55478], [1.3937, 1.2879], [1.3815, 1.279]),
        (2, 0.12631, [1.9754, 1.7539, 1.1567], [0.59755, 0.58382], [1.3874, 1.2828], [1.3769, 1.2751]),
    ],
)
def test_example_1_projects_a_measured_trend_to_each_policy_year(
    cv, total, ratios, averages, approximate, exact
):
    projected = tc.project_basic_trend(
        lognormal(cv), 3.8, 0.10, measured_years_before=10, years_before=[4.5, 3.5]
    )
    assert projected.total_trend == pytest.approx(total, abs=5e-6)
    assert [*projected.limit_over_mean, projected.final_limit_over_mean] == pytest.approx(ratios, abs=5e-5)
    assert projected.exponential_average == pytest.approx(averages, abs=5e-6)
    assert projected.approximate_factor == pytest.approx(approximate, abs=5e-5)
    assert projected.factor == pytest.approx(exact, abs=5e-5)
    assert projected.unadjusted_factor == pytest.approx([1.54, 1.40], abs=5e-3)


def test_example_2_a_payroll_cap_turns_7_percent_into_5_7_and_back():
    wages = tc.Lognormal.from_mean(200, cv=0.4)
    assert tc.basic_limit_change(wages, 300, total_change=1.07) == pytest.approx(1.056541, abs=5e-7)
    assert tc.total_limits_change(wages, 300, basic_change=1.056541) == pytest.approx(1.07, abs=1e-6)


def test_the_appendix_averages_from_5_to_2_5_times_the_mean():
    assert tc.exponential_average(lognormal(3), 5, total_change=2) == pytest.approx(0.727627, abs=5e-7)


def test_table_1_lognormal_columns():
    workers = [
        0,
        0,
        0.2,
        1.4,
        5.4,
        12.9,
        23.2,
        35.0,
        46.8,
        57.6,
        67.0,
        74.7,
        80.9,
        85.7,
        89.3,
        92.1,
        94.2,
        95.7,
    ]
    wages = [0, 0, 0, 0.5, 2.3, 6.4, 13.2, 22.0, 32.1, 42.4, 52.2, 61.1, 68.7, 75.2, 80.5, 84.8, 88.2, 90.9]
    table = tc.finger_table(lognormal(0.4)).head(20)
    assert (100 * table["claims_below"]).to_list() == pytest.approx([*workers, 96.8, 97.7], abs=0.1)
    assert (100 * table["amount_below"]).to_list() == pytest.approx([*wages, 93.0, 94.6], abs=0.1)


@pytest.mark.parametrize(("cv", "ratio", "exact"), [(3, 1, 0.8029), (3, 5, 1.8442), (4, 10, 2.4813)])
def test_table_2_exactly(cv, ratio, exact):
    assert tc.finger_table(lognormal(cv), ratio)["integral"].item() == pytest.approx(exact, abs=5e-5)
