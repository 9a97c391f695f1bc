"""Keatinge (1989)."""

import numpy as np
import pytest

import trendcore as tc
from trendcore.layer_trend import keatinge_exhibit

TYPICAL, TEN_PERCENT = tc.Pareto(10_000, 1), tc.UniformTrend(0.10)
RETENTIONS, WIDTHS = [1e4, 1e5, 1e6, 1e7], [1e4, 1e6, 1e6, 1e7]
FACTORS = {
    1: [1.056592, 1.096122, 1.099213, 1.099921],
    2: [1.092686, 1.099586, 1.099921, 1.099992],
    3: [1.011902, 1.075141, 1.092686, 1.099213],
    4: [1.028042, 1.047313, 1.048441, 1.048772],
    5: [1.085647, 1.146327, 1.152428, 1.153563],
    6: [1.047746, 1.10706, 1.139499, 1.194268],
    7: [1.03774, 1.117596, 1.20172, 1.493867],
    8: [1.028579, 1.104396, 1.14468, 1.21349],
    9: [1.085004, 1.086609, 1.051807, 0.989438],
}


@pytest.mark.parametrize("exhibit", FACTORS)
def test_each_exhibit_from_his_inputs(exhibit):
    # Exhibits 6 to 9 were drawn from parameters that he rounded to four figures.
    factors = tc.trend_factor(*keatinge_exhibit(exhibit), RETENTIONS, WIDTHS)
    assert factors == pytest.approx(FACTORS[exhibit], abs=5e-7 if exhibit <= 5 else 3e-4)


def test_exhibits_6_to_9_from_his_printed_parameters():
    for exhibit, claims in ((6, tc.Lognormal(8.855, 2.077)), (7, tc.Weibull.from_rate(0.03818, 0.3525))):
        assert tc.trend_factor(claims, TEN_PERCENT, RETENTIONS, WIDTHS) == pytest.approx(
            FACTORS[exhibit], abs=5e-7
        )
    for exhibit, after in ((8, tc.Pareto(10_095, 0.9746)), (9, tc.Pareto(11_995, 1.0272))):
        factors = after.layer_mean(RETENTIONS, WIDTHS) / TYPICAL.layer_mean(RETENTIONS, WIDTHS)
        assert factors == pytest.approx(FACTORS[exhibit], abs=5e-7)


def test_section_5_matches_a_lognormal_and_a_weibull_at_a_million():
    assert [TYPICAL.limited_moment(1e6, k) for k in (1, 2)] == pytest.approx(
        [46151.205, 19076975897.0], rel=1e-8
    )
    lognormal, weibull = (tc.match_moments(family, TYPICAL, cap=1e6) for family in ("lognormal", "weibull"))
    assert lognormal.parameters == pytest.approx({"mu": 8.85507, "sigma": 2.07668}, abs=5e-6)
    assert (weibull.scale**-weibull.shape, weibull.shape) == pytest.approx((0.0381805, 0.352484), rel=2e-6)


@pytest.mark.parametrize(
    ("b", "a", "pareto", "trends"),
    [
        (0.02, 0.862068, [10095.2, 0.974587], [-0.1379, -0.0547, 0.0365, 0.1365, 0.2461]),
        (-0.02, 1.402306, [11995.1, 1.027196], [0.4023, 0.2789, 0.1664, 0.0638, -0.0298]),
    ],
)
def test_section_6_calibrates_a_and_rematches_the_burr(b, a, pareto, trends):
    trend = tc.PowerTrend.calibrated(TYPICAL, b=b, overall=0.10, cap=1e6)
    assert trend.a == pytest.approx(a, abs=5e-7)
    as_printed = tc.PowerTrend(round(trend.a, 4), b)
    assert as_printed.factor([1, 100, 1e4, 1e6, 1e8]) - 1 == pytest.approx(trends, abs=5e-5)
    burr = trend.apply(TYPICAL)
    assert (burr.scale**burr.power, burr.shape, burr.power) == pytest.approx(
        (1e4 * a ** (1 / (1 + b)), 1, 1 / (1 + b))
    )
    rematched = tc.RematchedTrend(trend, cap=1e6).apply(TYPICAL)
    assert [rematched.scale, rematched.shape] == pytest.approx(pareto, rel=5e-6)


@pytest.mark.parametrize(
    ("exhibit", "top_left", "top_right", "right"),
    [
        (1, 1.1, 1.1, 1.1),
        (4, 1.1**0.5, 1.1**0.5, 1.1**0.5),
        (5, 1.1, 1.1**1.5, 1.1**1.5),
        (8, np.inf, np.inf, np.inf),
        (9, 0, 0, 0),
    ],
)
def test_the_limits_along_the_edges(exhibit, top_left, top_right, right):
    surface = tc.layer_surface(*keatinge_exhibit(exhibit), retentions=[0, 1e13], widths=[1e4])
    assert [*surface.unlimited_width, surface.unlimited_retention] == pytest.approx(
        [top_left, top_right, right]
    )


@pytest.mark.parametrize("exhibit", [6, 7])
def test_a_thin_tails_limits_run_from_the_overall_trend_to_infinity(exhibit):
    surface = tc.layer_surface(*keatinge_exhibit(exhibit), retentions=[0], widths=[1e4])
    assert [*surface.unlimited_width, surface.unlimited_retention] == pytest.approx([1.1, np.inf])


def test_note_6_a_single_pareto_trends_alike_in_every_layer():
    surface = tc.layer_surface(tc.SinglePareto(100, 1.5), TEN_PERCENT, [1e3, 1e9], [1, 1e7])
    assert surface.factors == pytest.approx(np.full((2, 2), 1.1**1.5))
