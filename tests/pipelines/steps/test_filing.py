import doctest
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import trendcore as tc
from pipelines.errors import InputError
from pipelines.settings import Settings
from pipelines.steps import indicated_factors, layers, rate_change, severity
from tests.pipelines.steps.running import run_steps
from tests.reviews import notice, review
from trendcore.simulation import draw_book

LIMITS = {"basic": "100K", "layers": ["250K", "1M"]}


@pytest.fixture(scope="module")
def book():
    return draw_book("settled", claims=1_500)


@pytest.fixture(scope="module")
def model(book):
    return tc.fit_severity(book.claims())


def filed(book, model, schedule=LIMITS, **pricing):
    steps = [layers.STEP, indicated_factors.STEP, rate_change.STEP]
    results = {"severity_model": model, "no_model_reason": None}
    return run_steps(
        steps, book.claims(), results=results, extras={"segment": "all"}, limits=schedule, pricing=pricing
    )


def test_the_tables_are_those_of_the_library_s_calls(book, model):
    when = date(2028, 7, 1)
    done = filed(book, model, future_date=when, limits=["10M"], layers=[[0, "5K"]], current={"1M": 1.3})
    table = tc.indicated_factors(
        model, basic=1e5, limits=[2.5e5, 1e6, 1e7], future_date=when, current={1e6: 1.3}
    )
    costs = tc.layer_costs(model, [(0, 5e3)], basic=1e5, future_date=when)
    for result in (table, costs, tc.rate_change(table), tc.filed_curve(table)):
        assert_frame_equal(done[result.table.name], result.to_frame())
    assert "lacks 250,000; 10,000,000" in done.notices["current_factor_missing"]


def test_the_steps_of_a_factor_lead_from_the_claims_as_they_stand_through_the_true_ultimate(book, model):
    row = filed(book, model, allocated_expense=3_000)["factor_steps"].row(2, named=True)
    paid, limit = book.frame["amount"].to_numpy(), book.frame["limit"].to_numpy()
    as_they_stand = 1 + sum(
        (paid.clip(bottom, top) - bottom)[limit >= top].sum() / paid.clip(0, 1e5)[limit >= top].sum()
        for bottom, top in ((1e5, 2.5e5), (2.5e5, 1e6))
    )
    assert row["as_reported"] == pytest.approx(as_they_stand)
    (ultimate,) = book.truth.factors(1e6, book.truth.years)
    assert abs(as_they_stand + row["immaturity"] - ultimate) < abs(as_they_stand - ultimate)
    assert row["trend"] > row["deductible"] == 0 > row["loads"]
    steps = ("as_reported", "immaturity", "trend", "deductible", "loads")
    assert sum(row[name] for name in steps) == pytest.approx(row["factor"])


def test_each_judgment_and_each_doubt_about_the_change_has_a_notice(book, model):
    done = filed(
        book,
        model,
        {"layers": ["1M"]},
        trend=0.1,
        current={"1M": 1.3, "3M": 2},
        limits=["5M"],
        selected={"5M": 9},
    )
    assert "10.0% a year" in done.notices["trend_set_by_hand"]
    assert "5,000,000" in done.notices["inconsistent_selected_factors"]
    assert "3,000,000" in done.notices["current_factor_unused"]
    assert {"current_basic_limit_assumed", "weights_approximate"} <= set(done.notices)


@pytest.mark.parametrize(
    ("pricing", "message"),
    [
        ({"selected": {"2M": 1.9}}, "2,000,000 in selected must be one of the limits priced"),
        ({"current": {"100K": 1.1}}, "the basic limit, must be 1"),
        ({"current": {"west": {"1M": 1.5}}}, 'names the segment "west"'),
    ],
)
def test_factors_that_don_t_fit_the_review_are_an_error(book, model, pricing, message):
    with pytest.raises(InputError, match=message):
        filed(book, model, **pricing)


@pytest.mark.parametrize(
    "weights", [{"1M": -1}, {"1M": 0}, {"1M": "a"}, [1, 2], {"much": 1}, {"2": {"5M": 1}}]
)
def test_weights_are_numbers_by_limit_with_a_positive_sum(weights):
    with pytest.raises(ValueError, match="weights"):
        Settings(review={"name": "test"}, pricing={"weights": weights})


def test_too_few_claims_leave_a_row_for_each_limit_with_the_reason():
    claims, steps = (
        tc.Claims({"year": [2024], "amount": [700.0]}),
        [layers.STEP, severity.STEP, indicated_factors.STEP],
    )
    done = run_steps(steps, claims, results={"pooled_model": None}, limits=LIMITS)
    assert done["indicated_factors"].select("limit", "factor").rows() == [
        (1e5, None),
        (2.5e5, None),
        (1e6, None),
    ]
    assert done["indicated_factors"]["note"][0] == done.results["no_model_reason"]


def test_the_change_for_all_segments_weights_each_by_its_recent_basic_losses(tmp_path):
    claims = draw_book("final", years=4, claims=400, states=3).frame
    current = 'pricing.current={S01={"1M"=1.2}, S02={"1M"=1.6}}'
    keys = [
        'review.segment_by=["state"]',
        "limits.basic=1e5",
        "limits.layers=[1e6]",
        'pricing.weights={"1M"=1}',
    ]
    run = review(claims, tmp_path, *keys, current)
    losses = claims.filter(pl.col("year") > 2016).group_by("state").agg(pl.col("amount").clip(0, 1e5).sum())
    first, second, third = losses.sort("state")["amount"]
    factors = run["indicated_factors"].filter(limit=1e6).sort("segment")["factor"]
    total = run["rate_change"].row(by_predicate=pl.col("segment") == "all", named=True)
    expected = (first * factors[0] + second * factors[1]) / (first * 1.2 + second * 1.6) - 1
    assert total["indicated_change"] == pytest.approx(expected)
    assert total["weight_included"] == pytest.approx(1 - third / (first + second + third))
    assert "S03" in total["note"] and "has no current factors" in notice(run, "no_rate_change")


def test_the_manual_s_example_runs():
    assert doctest.testfile("../../../docs/filing.md").failed == 0
