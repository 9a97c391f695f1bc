from datetime import date

import numpy as np
import polars as pl
import pytest

from tests.trendcore.diagnosis.books import lognormal_years
from trendcore import Claims
from trendcore.book import FrameBook
from trendcore.diagnosis import Evidence, diagnose
from trendcore.diagnosis.controls import prepare_controls
from trendcore.simulation import draw_book


def only_control(book, evidence=None):
    (control,), _ = prepare_controls(book, evidence or Evidence())
    return control


def dated(event, first, last):
    claims = lognormal_years(claims=2_000)
    days = np.random.default_rng(1).integers(0, 6 * 365, claims.height)
    claims = claims.with_columns((pl.date("year", 1, 1) + pl.duration(days=pl.Series(days))).alias(event))
    return FrameBook(claims.filter(pl.col(event).is_between(first, last)))


def test_a_window_leaves_each_compared_year_the_same_ages():
    book = dated("settlement_date", date(2013, 1, 1), date(2019, 12, 31))
    window = only_control(book)
    spans = set()
    for year in book.years:
        kept = window.adjust(year, book.claims(year, "settlement_date"))["settlement_date"]
        months = (kept.dt.year() - year) * 12 + kept.dt.month()
        spans.add((months.min(), months.max()))
    assert len(spans - {(None, None)}) == 1
    assert "recent years lack their slow claims and old years lack their quick claims" in window.warning


def test_a_complete_book_loses_no_year_and_gets_no_warning():
    book = dated("report_date", date(2000, 1, 1), date(2040, 1, 1))
    window = only_control(book)
    assert window.warning is None
    assert all(window.adjust(year, book.claims(year, "report_date")).height > 1_990 for year in book.years)


def test_claims_are_taken_at_their_last_valuation_by_the_common_age():
    rows = [
        {"year": year, "claim_id": claim, "valuation_date": date(year + later, month, 28), "size": size}
        for year in (2010, 2011, 2012)
        for claim, later, month, size in [
            ("a", 0, 6, 1.0),
            ("a", 0, 12, 2.0),
            ("b", 0, 12, 3.0),
            ("b", 1, 12, 9.0),
        ]
    ]
    valuations = pl.DataFrame(rows)
    book = FrameBook(valuations.unique(["year", "claim_id"], keep="last"), valuations)
    assert sorted(only_control(book).source(book, 2011)["size"]) == [2.0, 3.0]


def test_carriers_that_never_share_a_year_are_each_compared_with_themselves():
    leaving = lognormal_years(years=range(2010, 2015)).with_columns(pl.lit("A").alias("held:carrier"))
    joining = lognormal_years(1, sigma=2, years=range(2015, 2020)).with_columns(
        pl.lit("B").alias("held:carrier")
    )
    verdict = diagnose(FrameBook(pl.concat([leaving, joining])), Evidence(("carrier",))).verdict
    assert (verdict.name, verdict.cause) == ("artefact", "mix")


def test_groups_too_small_to_stand_alone_are_pooled_and_counted():
    row = pl.int_range(pl.len())
    state = pl.when(row % 10 == 0).then(row % 70).otherwise(-1).cast(pl.String).alias("held:state")
    mix = only_control(FrameBook(lognormal_years(claims=1_000).with_columns(state)), Evidence(("state",)))
    assert "7 small groups with 10% of claims" in mix.action


@pytest.mark.parametrize(
    ("shown", "action"),
    [
        ({"settlement_dates": True}, "2024 settled"),
        ({"settlement_dates": False}, "that had settled by"),
        ({"settlement_dates": False, "status": False}, "that had settled by"),
    ],
)
def test_a_formula_reserve_on_new_claims_does_not_hide_the_trend(shown, action):
    book = draw_book("valuations", seed=1, **shown)
    found = diagnose(Claims(book.frame))
    assert action in found.control_results.controls[-1].action
    assert found.levels.yearly.growth(0.95).value == pytest.approx(book.truth.trend, abs=0.015)


def test_a_status_alone_sets_aside_the_years_with_many_open_claims():
    claims = lognormal_years(claims=100).with_columns(
        open=pl.int_range(pl.len()) % 100 < pl.col("year") * 10 - 20160
    )
    control = only_control(FrameBook(claims))
    assert "years after 2016" in control.action
    assert "2019, 30% are open" in control.warning


def test_a_reopened_claim_is_not_settled_whatever_its_date():
    claims = lognormal_years(claims=100).with_columns(
        settlement_date=pl.date("year", 12, 1), open=pl.int_range(pl.len()) % 10 == 0
    )
    book = FrameBook(claims)
    window = only_control(book)
    assert window.adjust(2012, book.claims(2012, *window.columns)).height == 90
