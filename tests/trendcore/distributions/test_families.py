import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trendcore as tc

mp.mp.dps = 60


def exact_moment(d, limit, k):
    """E[min(X, limit)^k] in closed form, at a precision where nothing cancels."""
    c, k = mp.mpf(limit), mp.mpf(k)
    match d:
        case tc.Lognormal(mu, sigma):
            z = (mp.log(c) - mu) / sigma
            below = mp.exp(k * mu + (k * sigma) ** 2 / 2) * mp.ncdf(z - k * sigma)
            return below + (c**k * mp.ncdf(-z) if mp.isfinite(c) else 0)
        case tc.Weibull(scale, shape):
            return mp.mpf(scale) ** k * k / shape * mp.gammainc(k / shape, 0, (c / scale) ** shape)
        case tc.Pareto(scale, shape):
            return exact_moment(tc.Burr(scale, shape, 1), limit, k)
        case tc.Burr(scale, shape, power) if mp.isinf(c):
            return mp.mpf(scale) ** k * k / power * mp.beta(k / power, shape - k / power)
        case tc.Burr(scale, shape, power):
            return c**k * mp.hyp2f1(shape, k / power, 1 + k / power, -((c / scale) ** power))
        case tc.SinglePareto(minimum, shape):
            if c <= minimum:
                return c**k
            above = mp.log(c / minimum) if k == shape else ((c / minimum) ** (k - shape) - 1) / (k - shape)
            return mp.mpf(minimum) ** k * (1 + k * above)
        case tc.MixedExponential(means, weights):
            return sum(
                w * exact_moment(tc.Weibull(m, 1), limit, k) for m, w in zip(means, weights, strict=True)
            )


HARD = [
    *(tc.Pareto(10_000, shape) for shape in (0.5, 1 - 1e-9, 1, 1 + 1e-9, 2, 2 + 1e-9, 3.5)),
    *(tc.Lognormal(9, sigma) for sigma in (1.5, 6)),
    tc.Weibull(10_000, 0.2),
    tc.Weibull(10_000, 0.35),
    tc.Burr(10_000, 0.5, 2),
    tc.Burr(10_000, 6, 0.4),
    tc.Burr(10_000, 0.01, 150),
    tc.SinglePareto(500, 1),
    tc.SinglePareto(500, 2.5),
    tc.MixedExponential([100, 1e4, 1e8], [0.9, 0.0999, 1e-4]),
]
NARROW = [tc.Lognormal(9, 0.01), tc.Weibull(10_000, 8)]


@pytest.mark.parametrize("d", HARD + NARROW, ids=repr)
@pytest.mark.parametrize("order", [0.5, 1, 2, 3])
def test_limited_moments_equal_the_closed_forms(d, order):
    limits = [1e-3, 300, 8_100, 1e6, 1e12]
    expected = [float(exact_moment(d, limit, order)) for limit in limits]
    assert d.limited_moment(limits, order) == pytest.approx(expected, rel=1e-9, abs=0)
    whole = float(exact_moment(d, mp.inf, order)) if order < d.tail_index else np.inf
    assert d.limited_moment(np.inf, order) == pytest.approx(whole, rel=1e-9)


@pytest.mark.parametrize("d", HARD, ids=repr)
@pytest.mark.parametrize(("retention", "width"), [(1e9, 1), (1e9, 1e10), (400, 1e-6), (400, 1e5)])
def test_a_layer_is_exact_however_thin_and_remote(d, retention, width):
    expected = exact_moment(d, mp.mpf(retention) + width, 1) - exact_moment(d, retention, 1)
    assert d.layer_mean(retention, width) == pytest.approx(float(expected), rel=1e-9, abs=0)


def test_a_layer_beyond_a_floats_range_keeps_its_logarithm():
    expected = np.log(1_000) - 1e4 + np.log(-np.expm1(-0.5))
    assert tc.Weibull(1_000, 1).log_layer_mean(1e7, 500) == pytest.approx(expected, rel=1e-12)


def test_a_mean_that_does_not_exist_is_infinite():
    assert tc.Pareto(10_000, 1).layer_mean([0, 1e6], np.inf).tolist() == [np.inf, np.inf]


@pytest.mark.parametrize("d", HARD + NARROW, ids=repr)
def test_the_quantile_inverts_the_distribution_function(d):
    shares = np.array([1e-6, 0.01, 0.5, 0.999])
    assert d.cdf(d.quantile(shares)) == pytest.approx(shares, rel=1e-8)
    assert d.sf([-1, 0, np.inf]).tolist() == [1, 1, 0]
    assert d.quantile(1) == np.inf


sizes = st.floats(1, 1e7)


@given(st.sampled_from(HARD), sizes, sizes, sizes)
def test_adjacent_layers_add_up(d, retention, first, second):
    both = d.layer_mean(retention, first) + d.layer_mean(retention + first, second)
    assert both == pytest.approx(d.layer_mean(retention, first + second), rel=1e-9)


@given(st.sampled_from(HARD), sizes, st.floats(0.2, 5), st.sampled_from([1, 0.9, 1.02]))
def test_a_power_of_the_claims_has_the_matching_moments(d, cap, factor, power):
    moved = d.powered(factor, power)
    assert moved.sf(factor * cap**power) == pytest.approx(d.sf(cap), rel=1e-9)
    expected = factor * d.limited_moment(cap, power)
    assert moved.limited_moment(factor * cap**power) == pytest.approx(expected, rel=1e-9)


def test_above_a_point_a_pareto_is_a_pareto_with_a_larger_scale():
    above, excess = tc.Pareto(1_000, 2).above(500), tc.Pareto(1_500, 2)
    assert above.sf([400, 2_500]) == pytest.approx([1, excess.sf(2_000)])
    assert above.quantile(0.7) == pytest.approx(500 + excess.quantile(0.7))
    assert above.limited_moment([400, 2_500, np.inf]) == pytest.approx([400, 500 + 1_500 * 4 / 7, 2_000])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tc.Pareto(0, 1), "scale must be a finite number above 0"),
        (lambda: tc.Lognormal(np.nan, 1), "mu must be a finite number"),
        (lambda: tc.MixedExponential([1, 2], [0.5, 0.6]), "sum to 1"),
        (lambda: tc.Weibull(1, 1).quantile(1.5), "at least 0 and at most 1"),
        (lambda: tc.Weibull(1, 1).layer_mean(-1, 5), "retention must be a finite number at least 0"),
        (lambda: tc.Weibull(1, 1).limited_moment(5, order=0), "order must be"),
    ],
)
def test_a_parameter_outside_its_range_is_an_error_that_names_the_range(make, message):
    with pytest.raises(tc.OutOfRange, match=message):
        make()
