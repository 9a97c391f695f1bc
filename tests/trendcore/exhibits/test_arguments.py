import pytest

import trendcore as tc

CLAIMS = tc.Claims({"year": [2020, 2020, 2021, 2021], "amount": [900, 4_000, 990, 4_400]})


@pytest.mark.parametrize(
    ("call", "arguments", "words"),
    [
        (tc.truncate, {"method": "rate"}, "needs the argument rate"),
        (tc.truncate, {"method": "estimated", "rate": 0.05}, "rate has no use"),
        (tc.truncate, {"method": "frequency"}, "exposure has no positive value for 2020, 2021"),
        (tc.truncate, {"index": {2020: 1.0}}, "2021"),
        (tc.truncate, {"point": 0}, "point"),
        (tc.fit_years, {"families": "pareto", "select": "burr"}, "select"),
        (tc.fit_years, {"families": "gamma"}, "gamma"),
        (tc.size_trends, {"pairs": [(2021, 2020)]}, "earlier year comes first"),
        (tc.size_trends, {"sizes": [-1]}, "sizes"),
        (tc.size_trends, {"confidence": 95}, "confidence"),
        (tc.basic_limit_trends, {"limit": 1e5, "total_trend": -1}, "total_trend"),
    ],
)
def test_a_wrong_argument_is_named(call, arguments, words):
    with pytest.raises(tc.OutOfRange, match=words):
        call(CLAIMS, **arguments)


def test_a_short_kaplan_meier_curve_is_built_once_for_the_fits_and_the_trends(monkeypatch):
    fits = tc.fit_years(CLAIMS, tc.truncate(CLAIMS, point=500, rate=0.1))
    monkeypatch.delattr(tc.KaplanMeier, "from_observations")
    trend = tc.size_trends(CLAIMS, fits, sizes=[2_000]).match(2020, 2021).trend
    assert trend.annual_trend == pytest.approx([0.1])


def test_a_curve_too_long_to_keep_is_built_again(monkeypatch):
    monkeypatch.setattr("trendcore.exhibits.year_fits._MOST_STEPS_KEPT", 1)
    fits = tc.fit_years(CLAIMS, tc.truncate(CLAIMS, point=500, rate=0.1))
    assert fits.years[2020].bases["truncated"].curve is None
    trend = tc.size_trends(CLAIMS, fits, sizes=[2_000]).match(2020, 2021).trend
    assert trend.annual_trend == pytest.approx([0.1])
