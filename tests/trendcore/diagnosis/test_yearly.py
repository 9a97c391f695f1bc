import numpy as np
import pytest
from scipy import stats

from trendcore.diagnosis.yearly import YearlySeries

YEARS = np.array([2010, 2011, 2012, 2014, 2015, 2018, 2019])


def yearly(values, errors, years=YEARS):
    weights = np.broadcast_to(1 / np.square(errors), len(years))
    precision = np.diag(weights) - np.outer(weights, weights) / weights.sum()
    return YearlySeries.pooled(years, np.array([values]), precision[None])


def test_years_on_a_line_get_the_interval_of_sampling_alone():
    growth = yearly(0.03 * (YEARS - 2010) + 7, 0.02).growth(0.95)
    margin = 1.959964 * 0.02 / np.sqrt(((YEARS - YEARS.mean()) ** 2).sum())
    assert np.log1p([growth.lower, growth.value, growth.upper]) == pytest.approx(
        0.03 + margin * np.r_[-1, 0, 1]
    )


def test_scattered_years_get_at_least_students_interval():
    values = np.array([0.0, 0.1, 0.6, -0.4, 0.3, 0.2, 0.35])
    plain = stats.linregress(YEARS, values)
    growth = yearly(values, 1e-4).growth(0.95)
    assert np.log1p(growth.value) == pytest.approx(plain.slope)
    assert np.log1p(growth.upper) - plain.slope == pytest.approx(stats.t.ppf(0.975, 5) * plain.stderr)


@pytest.mark.parametrize("scatter", [0.0, 0.02, 0.3])
def test_intervals_cover_whatever_the_scatter(scatter):
    random = np.random.default_rng(0)
    errors = np.array([0.05, 0.01, 0.02, 0.1, 0.01, 0.03, 0.02])
    draws = random.normal(0, np.hypot(errors, scatter), (400, len(YEARS)))
    assert np.mean([yearly(values, errors).growth(0.95).covers(0) for values in draws]) >= 0.92


def test_leaving_a_year_out_equals_never_having_it():
    values, errors = np.array([0.0, 0.1, 0.6, -0.4, 0.3, 0.2, 0.35]), np.linspace(0.05, 0.2, 7)
    kept = YEARS != 2014
    left = yearly(values, errors).without(2014).growth(0.95)
    never = yearly(values[kept], errors[kept], YEARS[kept]).growth(0.95)
    assert (left.lower, left.upper) == pytest.approx((never.lower, never.upper), rel=1e-5)
