import numpy as np
import polars as pl
import pytest

from tests.trendcore.diagnosis.books import YEARS, capped, lognormal_years, pareto_years
from trendcore.book import FrameBook
from trendcore.diagnosis import Evidence, count_trend, diagnose


def diagnosed(claims, *more):
    return diagnose(FrameBook(claims), *more)


@pytest.mark.parametrize("sigma", [0.01, 1.4, 6.0])
def test_b_is_recovered_whatever_the_spread(sigma):
    verdict = diagnosed(lognormal_years(b=0.03, sigma=sigma)).verdict
    assert verdict.name == "varying"
    assert verdict.b.value == pytest.approx(0.03, abs=0.008)


@pytest.mark.parametrize("unit", [1e-6, 1e6, 1 / 1.37])
def test_neither_the_unit_of_money_nor_the_order_of_rows_matters(unit):
    claims = capped(lognormal_years(b=0.02, claims=2_000), 150_000).with_columns(
        (pl.col("size") / 100).ceil() * 100
    )
    other = claims.sample(fraction=1, shuffle=True, seed=1).with_columns(pl.col("size", "limit") * unit)
    plain, scaled = diagnosed(claims), diagnosed(other)
    assert scaled.verdict.name == plain.verdict.name
    controlled = (vars(each.control_results.final.b(0.95)) for each in (scaled, plain))
    assert next(controlled) == pytest.approx(next(controlled), rel=1e-6)
    assert scaled.levels.index == pytest.approx(plain.levels.index, rel=1e-6)
    # The severity model's bands avoid round amounts, so they keep their place only if the unit is a power of ten.
    close = 1e-6 if np.log10(unit).is_integer() else 0.02
    assert scaled.verdict.b.value == pytest.approx(plain.verdict.b.value, rel=close)
    assert scaled.trend.annual.value == pytest.approx(plain.trend.annual.value, rel=close)
    assert scaled.trend.size == pytest.approx(plain.trend.size * unit, rel=close)


@pytest.mark.parametrize("step", [lambda size: 1_000, lambda size: 10 ** np.floor(np.log10(size))])
@pytest.mark.parametrize(("b", "verdict"), [(0.0, "uniform"), (0.02, "varying")])
def test_half_the_claims_at_round_amounts_neither_make_a_trend_nor_hide_one(step, b, verdict):
    claims = lognormal_years(claims=10_000, b=b)
    size = claims["size"].to_numpy()
    rounded = np.maximum(np.round(size / step(size)), 1) * step(size)
    found = diagnosed(claims.with_columns(size=np.where(np.arange(len(size)) % 2, rounded, size))).verdict
    assert found.name == verdict
    assert found.b.value == pytest.approx(b, abs=0.006)


def test_gaps_between_years_are_counted():
    found = diagnosed(lognormal_years(b=0.02, claims=20_000, years=[2005, 2006, 2010, 2016, 2019]))
    assert found.verdict.b.value == pytest.approx(0.02, abs=0.003)


def test_the_overall_trend_of_a_uniform_book_is_its_inflation():
    assert diagnosed(capped(lognormal_years(trend=0.07), 50_000)).trend.annual.value == pytest.approx(
        0.07, abs=0.006
    )


def test_the_overall_trend_of_a_varying_book_is_that_of_its_mean():
    # A lognormal's mean is exp(mu + sigma² / 2); over the years it grows on average by:
    mean_growth = 1.05 * np.exp((1.02**18 - 1) / 2 / 9) - 1
    found = diagnosed(lognormal_years(b=0.02, sigma=1.0, claims=30_000))
    assert found.trend.annual.value == pytest.approx(mean_growth, abs=0.005)


def test_a_catastrophe_in_the_last_year_is_no_trend():
    storm = lognormal_years(seed=1, claims=60_000, sigma=2.0, years=[2020]).with_columns(pl.col("size") * 8)
    assert diagnosed(pl.concat([lognormal_years(), storm])).verdict.name == "inconclusive"


def test_a_slight_real_trend_is_not_blamed_on_small_claims():
    for seed in range(6):
        assert diagnosed(lognormal_years(seed, b=0.005)).verdict.name != "artefact"


def test_no_threshold_lies_under_the_users_point():
    found = diagnosed(lognormal_years(), Evidence(points=dict.fromkeys(YEARS, 15_000.0)))
    for threshold in found.control_results.thresholds[1:]:
        assert np.exp(threshold.bins.lower[threshold.bins.events > 0]).min() >= 15_000


@pytest.mark.parametrize(
    ("control", "verdict", "cause"),
    [
        ({"b": 0.03}, "artefact", "shared_with_control"),
        ({"b": 0.0}, "varying", None),
        ({"b": 0.015, "claims": 40}, "inconclusive", None),
    ],
)
def test_a_control_coverage_confirms_or_exposes_a_trend(control, verdict, cause):
    found = diagnosed(lognormal_years(b=0.03), None, FrameBook(lognormal_years(seed=1, **control)))
    assert (found.verdict.name, found.verdict.cause) == (verdict, cause)
    assert "control coverage (" not in found.explanation


@pytest.mark.parametrize("b", [0.0, 0.02])
def test_classes_of_size_show_a_real_trend_and_ignore_a_change_in_their_numbers(b):
    random, medians = np.random.default_rng(0), np.array([1e3, 1e4, 1e5])
    years = []
    for elapsed, year in enumerate(YEARS):
        days = np.repeat([0, 1, 2], [500 + 200 * elapsed, 500, 500])
        first_size = medians[days] * random.lognormal(0, 0.6, len(days))
        size = 1e4 * 1.05**elapsed * (first_size / 1e4) ** ((1 + b) ** elapsed)
        years.append(pl.DataFrame({"year": year, "size": size, "size_class": days.astype(str)}))
    classes = diagnosed(pl.concat(years)).classes
    truth = 1.05 * (medians / 1e4) ** (((1 + b) ** 9 - 1) / 9) - 1
    assert [each.size_class for each in classes.classes] == ["0", "1", "2"]
    assert [each.annual.value for each in classes.classes] == pytest.approx(truth, abs=0.01)
    assert classes.b.value == pytest.approx(b, abs=0.003)


def test_a_pareto_tail_hides_its_trend_in_its_counts():
    book = FrameBook(pareto_years(trend=0.08))
    found = diagnose(book)
    assert found.levels.pareto_like
    assert found.trend is None
    counted = count_trend(book, 500, dict.fromkeys(YEARS, 3.0))
    assert counted.shape == pytest.approx(1.5, abs=0.04)
    assert counted.annual.value == pytest.approx(0.08, abs=0.005)


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        (lognormal_years(years=[2020]), "there is only one"),
        (lognormal_years(years=[2019, 2020], b=0.3), "two years can't tell"),
        (lognormal_years(claims=1), "Fewer than two years have 20 claims"),
        (lognormal_years(claims=40), "too few claims"),
        (lognormal_years(claims=100).with_columns(size=500.0), "of differing sizes"),
        (lognormal_years(claims=100).with_columns(censored=True), "below their limits"),
    ],
)
def test_too_little_is_inconclusive_with_the_reason(claims, reason):
    found = diagnosed(claims)
    assert found.verdict.name == "inconclusive"
    assert reason in found.explanation


def test_a_degenerate_year_leaves_the_others_to_be_compared():
    claims = lognormal_years(b=0.03).with_columns(size=pl.when(year=2014).then(500.0).otherwise("size"))
    assert diagnosed(claims).verdict.name == "varying"


def test_the_explanation_is_three_sentences_and_names_what_was_not_run():
    explanation = diagnosed(lognormal_years()).explanation
    assert len(explanation.split(". ")) == 3
    for control in (
        "deductibles",
        "mix",
        "settlement lag",
        "maturity",
        "control coverage",
        "classes of size",
    ):
        assert control in explanation.split("couldn't be run:")[1]
