from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from trendcore import OutOfRange
from trendcore.simulation import KINDS, draw_book


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_repeatable_and_is_read_whole_as_claims(kind):
    book = draw_book(kind, seed=3, claims=150, years=6)
    assert book.frame.equals(draw_book(kind, seed=3, claims=150, years=6).frame)
    assert book.claims().count() == book.frame["claim_id"].n_unique()
    if book.valued_at:
        assert book.frame.select(pl.max_horizontal(pl.col(pl.Date)).max()).item() <= book.valued_at


def test_the_true_factors_of_a_lognormal_are_those_of_its_closed_form():
    truth = draw_book(shape="lognormal", claims=10).truth
    spread = truth.process.sizes.quantiles[-1] / 6
    median, limits = truth.process.sizes.median * (1 + truth.trend) ** 11, np.array([1e5, 1e6, 5e6])
    score = np.log(limits / median) / spread
    means = median * np.exp(spread**2 / 2) * stats.norm.cdf(score - spread) + limits * stats.norm.sf(score)
    assert truth.limited_means(limits) == pytest.approx(means, rel=1e-5)
    assert truth.factors(limits, date(2027, 1, 1)) == pytest.approx(means / means[0], rel=1e-5)


@pytest.mark.parametrize(
    "features",
    [
        {"shape": "burr", "b": 0.03, "inflation": "step"},
        {"shape": "mixed_exponential", "large_claim_inflation": "any_year", "inflation": "autocorrelated"},
        {"shape": "lognormal_pareto", "size_by_limit": True, "pulled_to_limit": True, "rounding": True},
        {"large_verdicts": True, "nuisance": True, "states": 3},
        {"deductibles": True},
    ],
)
def test_the_claims_drawn_average_to_the_truth(features):
    book = draw_book(claims=150_000, years=3, **features)
    state, year = (book.states or [None])[0], book.truth.years[-1]
    rows = book.frame.filter(year=year, **({"state": state} if state else {}))
    for limit in (250_000, 1_000_000):
        deductible = max(book.truth.latest_deductibles)
        paid = rows.filter(limit=limit, **({"deductible": deductible} if deductible else {}))[
            "amount"
        ].to_numpy()
        basic = np.minimum(paid, 1e5)
        factor = paid.sum() / basic.sum()
        error = np.sqrt(((paid - factor * basic) ** 2).sum()) / basic.sum()
        true = book.truth.factors(limit, year, deductible=deductible, state=state)
        assert true == pytest.approx(factor, abs=3.5 * error)


def test_ordinary_books_have_realistic_and_different_factors():
    factors = [draw_book(seed=seed, claims=1).truth.factors(1e6)[0] for seed in range(12)]
    assert 1.29 < min(factors) < 1.6 and 2 < max(factors) < 2.5


def test_large_claim_inflation_adds_6_to_12_points_to_the_largest_claims_alone():
    truth = draw_book("social_inflation", claims=10).truth
    share_of_period = (2025.5 - truth.large_claims_from[0]) / 9
    assert truth.trend_at(0.7) == pytest.approx(truth.trend)
    assert 0.055 < (truth.trend_at(0.9999) - truth.trend) / share_of_period < 0.12


def test_valuations_start_with_a_formula_reserve_and_end_at_the_final_value():
    book = draw_book("valuations", claims=500)
    rows = book.frame.join(book.ultimate.select("claim_id", final="amount"), on="claim_id")
    closed, still_open = rows.filter(status="closed"), rows.filter(status="open")
    assert (closed["amount"] == closed["final"]).all()
    assert still_open["settlement_date"].is_null().all()
    new = still_open.filter(pl.col("report_date").dt.year() == pl.col("valuation_date").dt.year())
    assert 0.22 < new["amount"].value_counts()["count"].max() / new.height < 0.6
    large = still_open.filter(pl.col("final") > pl.col("final").quantile(0.9))
    assert large["amount"].sum() < 0.9 * large["final"].sum()


def test_a_file_of_recent_settlements_holds_exactly_those():
    book = draw_book("recent_settlements", claims=200)
    expected = book.ultimate.filter(
        pl.col("settlement_date").is_between(date(2021, 1, 1), date(2025, 12, 31))
    )
    assert book.frame.equals(expected)


def test_years_to_settle_grow_as_a_power_of_size():
    rows = draw_book("settled", claims=2_000, years=2).ultimate.filter(pl.col("amount") < pl.col("limit"))
    days = (rows["settlement_date"] - rows["loss_date"]).dt.total_days().to_numpy() + 0.5
    assert 0.13 < np.polyfit(np.log(rows["amount"].to_numpy()), np.log(days), 1)[0] < 0.37


def test_a_threshold_lists_only_larger_losses_and_a_tenth_as_many():
    book = draw_book("threshold", claims=1_000)
    assert book.frame["amount"].min() > 250_000
    assert book.frame.height == pytest.approx(1_000, rel=0.2)


def test_a_tenth_of_the_claims_come_in_a_few_batches():
    days = (
        draw_book("batches", claims=1_000, years=2)
        .frame.filter(year=2016)["loss_date"]
        .value_counts()["count"]
    )
    assert 0.08 < days.filter(days > 11).sum() / days.sum() < 0.13


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "mature"}, "kind must be one of final"),
        ({"round": True}, '"round" is not a feature'),
        ({"listing": "open"}, "listing must be one of final, settled"),
        ({"rounding": "no"}, "rounding must be true or false"),
        ({"threshold": "1M"}, "threshold must be a number"),
        ({"settlement_years": 3}, 'needs listing="settled"'),
    ],
)
def test_a_wrong_feature_is_named(arguments, message):
    with pytest.raises(OutOfRange, match=message):
        draw_book(**arguments)
