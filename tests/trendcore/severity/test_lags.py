"""The law of the time to settle, against quadrature and finite differences."""

import numpy as np
import pytest
import scipy

from trendcore.severity import lags

SPANS, TIMES, CUT = np.array([[2018.0, 2019.0]]), np.array([[2019.0, 2021.5, 2025.0]]), 2025.0
SIZES = np.array([[-1.0, 0.5, 2.0]])


def shares(coefficients, sizes=SIZES):
    return lags.settled_by(coefficients, lags.lag_basis(sizes), SPANS, TIMES, CUT)[0]


def test_a_change_of_pace_before_the_losses_scales_a_lognormal_lag():
    coefficients, spans, times = np.zeros((1, lags.COEFFICIENTS)), SPANS + 3, np.array([[2023.0, 2025.0]])
    coefficients[0, lags.CALENDAR[-1]] = np.log(0.5)
    found = lags.settled_by(coefficients, lags.lag_basis(SIZES), spans, times, CUT)[0][0, 0]
    halved = scipy.stats.lognorm(1, scale=2)
    assert found == pytest.approx(
        [scipy.integrate.quad(halved.cdf, age - 1, age)[0] for age in (2, 4)], abs=1e-4
    )


def test_the_slopes_are_those_of_the_shares():
    coefficients, step = np.random.default_rng(0).normal(0, 0.1, (1, lags.COEFFICIENTS)), 1e-6
    base, slopes = lags.settled_with_slopes(coefficients, SIZES, np.ones((1, 3, 1)), SPANS, TIMES, CUT)
    moved = [
        shares(coefficients, SIZES + step),
        *map(shares, coefficients + step * np.eye(lags.COEFFICIENTS)[:, None]),
    ]
    assert slopes == pytest.approx((np.stack(moved, axis=-1) - base[..., None]) / step, abs=1e-4)
