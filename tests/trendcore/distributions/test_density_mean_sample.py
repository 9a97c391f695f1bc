import math

import numpy as np
import pytest
import scipy

import trendcore as tc

SIZES = np.array([-1.0, 3.0, 800.0, 2e4, 3e6, np.inf])


class Exponential(tc.Distribution):
    """A user's own, with only what a subclass must give."""

    tail_index = math.inf

    def log_survival(self, log_size):
        return -np.exp(log_size) / 1e5

    def log_size(self, log_survival):
        return np.log(-1e5 * log_survival)

    def log_layer(self, retention, width, order):
        return np.log(-1e5 * np.expm1(-width / 1e5)) - retention / 1e5


@pytest.mark.parametrize(
    ("ours", "scipys"),
    [
        (tc.Lognormal(9, 1.5), scipy.stats.lognorm(1.5, scale=math.exp(9))),
        (tc.Pareto(1e4, 0.9), scipy.stats.lomax(0.9, scale=1e4)),
        (tc.Burr(1e4, 1.2, 1.4), scipy.stats.burr12(1.4, 1.2, scale=1e4)),
        (tc.SinglePareto(500, 2), scipy.stats.pareto(2, scale=500)),
        (tc.Pareto(1e4, 2).above(500), scipy.stats.lomax(2, loc=500, scale=10_500)),
        (tc.MixedExponential([100], [1]).powered(2, 2), scipy.stats.weibull_min(0.5, scale=2e4)),
        (Exponential(), scipy.stats.expon(scale=1e5)),
    ],
)
def test_density_mean_and_sample_agree_with_scipy(ours, scipys):
    assert ours.pdf(SIZES) == pytest.approx([*scipys.pdf(SIZES[:-1]), 0], rel=1e-8, abs=0)
    assert ours.mean() == pytest.approx(scipys.mean())
    assert scipy.stats.kstest(ours.sample(5_000, seed=0), scipys.cdf).pvalue > 0.01
    assert ours.sample(3, seed=1).tolist() == ours.sample(3, seed=1).tolist()


def test_a_curve_of_steps_has_a_mean_and_a_short_repr_but_no_density():
    curve = tc.KaplanMeier.of(np.arange(1.0, 1_000))
    assert curve.mean() == pytest.approx(500)
    assert repr(curve) == "KaplanMeier(999 steps, start=0, end=inf)"
    with pytest.raises(tc.OutOfRange, match="no density"):
        curve.pdf(5)
