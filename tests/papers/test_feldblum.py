"""Feldblum (1988), Figures 1 to 4 and the factors that follow them."""

import numpy as np
import pytest

import trendcore as tc
from trendcore.fitting import Estimate
from trendcore.size_trend import points_by_rate

CLAIMS_1985 = np.array([10_000.0, 20_000, 30_000, 40_000])
WITH_NUISANCE = np.append(10_000, 2 * CLAIMS_1985)


def test_figure_1_annualises_four_years():
    sizes = [10_000, 50_000, 100_000, 200_000, 500_000, 1_000_000]
    matched = [21_929, 116_355, 255_310, 571_995, 1_692_052, 3_872_216]
    trend = tc.matched_trend(tc.KaplanMeier.of(sizes), tc.KaplanMeier.of(matched), sizes, years_between=4)
    assert trend.annual_trend == pytest.approx([0.2169, 0.2351, 0.2641, 0.3004, 0.3563, 0.4028], abs=5e-5)


def test_figure_2_is_a_pareto_matched_to_a_pareto():
    thousands = [
        49.5,
        85.8,
        127.2,
        173.1,
        223.1,
        276.8,
        334,
        394.5,
        458.1,
        524.5,
        593.8,
        665.8,
        740.3,
        817.4,
        896.8,
    ]
    thousands += [978.6, 1062.6, 1148.8, 1237.1, 1327.6, 1420, 1514.5, 1610.9, 1709.1, 1809.3, 1911.2, 2015]
    thousands += [2120.5, 2227.7]
    percents = [
        2.9,
        4.3,
        5.6,
        6.8,
        7.9,
        8.9,
        9.8,
        10.6,
        11.4,
        12.1,
        12.8,
        13.4,
        14,
        14.6,
        15.1,
        15.6,
        16.1,
        16.6,
    ]
    percents += [17, 17.6, 17.9, 18.3, 18.7, 19.1, 19.4, 19.8, 20.1, 20.5, 20.8]
    before, after = Estimate(tc.Pareto(33_219.1, 1.05793), ()), Estimate(tc.Pareto(31_323.7, 1), ())
    trend = tc.fitted_trend(before, after, np.array(thousands) * 1_000)
    assert trend.annual_trend == pytest.approx(np.array(percents) / 100, abs=0.0012)


@pytest.mark.parametrize(
    ("claims_1986", "trends"),
    [(WITH_NUISANCE, [0, 0.333333, 0.777778, 1]), ([40_000, 60_000, 80_000], [3, 1.666667, 1.222222, 1])],
    ids=["figure 3, a nuisance claim", "figure 4, a deductible"],
)
def test_a_change_of_mix_makes_a_uniform_trend_seem_to_vary(claims_1986, trends):
    trend = tc.matched_trend(tc.KaplanMeier.of(CLAIMS_1985), tc.KaplanMeier.of(claims_1986), CLAIMS_1985)
    assert trend.annual_trend == pytest.approx(trends, abs=5e-7)


def test_one_curve_raises_the_factor_if_real_and_lowers_it_if_an_artefact():
    def factor(severity):
        return severity.limited_moment(100_000) / severity.limited_moment(25_000)

    before, reported = tc.KaplanMeier.of(CLAIMS_1985), tc.KaplanMeier.of(WITH_NUISANCE)
    varying = tc.KaplanMeier.of(tc.matched_trend(before, reported, CLAIMS_1985).matched_size)
    factors = [
        factor(severity) for severity in (before, before.scaled(1.7), varying, before.scaled(2), reported)
    ]
    assert factors == pytest.approx([1.25, 1.847826, 2.0, 2.105263, 2.0], abs=5e-7)


def test_sullivans_indexed_points():
    points = points_by_rate(3_000, 1980, range(1980, 1984), 0.051)
    assert list(points.values()) == pytest.approx([3_000, 3_153, 3_314, 3_483], abs=0.5)
