import numpy as np
import pytest
from scipy import optimize, stats

from trendcore.limits import Line, exponential_trend

YEARS = np.array([2015, 2016, 2019, 2020, 2021])
CLAIMS = np.array([40.0, 55, 30, 80, 65])
LOSSES = np.array([0.0, 900, 0, 4_100, 2_600])


def test_the_exponential_trend_is_the_quasi_poisson_regression():
    design = np.column_stack([np.ones(5), YEARS - 2018])
    root = optimize.fsolve(
        lambda beta: design.T @ (LOSSES - CLAIMS * np.exp(design @ beta)), [3, 0.1], xtol=1e-12
    )
    mean = CLAIMS * np.exp(design @ root)
    covariance = np.linalg.inv(design.T * mean @ design) * ((LOSSES - mean) ** 2 / mean).sum() / 3
    margin = stats.t.ppf(0.975, 3) * np.sqrt(covariance[1, 1])
    found = exponential_trend(YEARS, LOSSES, CLAIMS)
    assert [found.lower, found.rate, found.upper] == pytest.approx(np.expm1(root[1] + margin * np.r_[-1:2]))


def test_losses_in_one_year_give_no_trend_and_two_years_give_no_interval():
    found = exponential_trend([2020, 2023], [[0, 100], [50, 133.1]], [[1], [1]])
    assert found.rate == pytest.approx([np.nan, 0.1], nan_ok=True)
    assert np.isnan(found.lower).all()


def test_a_line_is_least_squares_weighted_by_claims():
    slope, _ = np.polyfit(YEARS, LOSSES / CLAIMS, 1, w=np.sqrt(CLAIMS))
    assert Line.through(YEARS, LOSSES, CLAIMS).trend == pytest.approx(slope * CLAIMS.sum() / LOSSES.sum())
