"""Lange's table on immature files, against the claims as they finally settled."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest

import trendcore as tc
from tests.pipelines.steps.pricing_steps import diagnosis_of
from trendcore.simulation import draw_book

TOPS = [1e6, 5e6]


def table(claims, basic=1e5, layers=TOPS, **options):
    """Under a verdict of `uniform`, so that only a known bias leaves it unsupported."""
    found = tc.increased_limits(
        claims, basic=basic, layers=layers, diagnosis=diagnosis_of("uniform"), **options
    )
    return found.to_frame().filter(reading="uniform", interpolated=False)[1:]


@cache
def drawn(kind):
    return draw_book(kind, claims=2_000)


@pytest.mark.parametrize("kind", ["settled", "loss_run", "valuations", "valuations_only"])
def test_development_closes_most_of_the_gap_to_the_claims_as_they_finally_settled(kind):
    book = drawn(kind)
    found = table(book.claims())
    final = tc.lange_ratios(
        tc.split_layers(book.ultimate["amount"], [1e5, *TOPS], book.ultimate["limit"])
    ).factor[1]
    assert abs(found["developed_factor"][0] - final) < 0.5 * (final - found["reported_factor"][0])
    assert all(found["lower"] < found["factor"]) and all(found["factor"] < found["upper"])
    assert found["supported"].all() and "differ" not in str(found["note"].to_list())


def test_a_reserve_doesnt_move_the_factor_where_there_is_no_triangle():
    frame = drawn("loss_run").frame
    halved = frame.with_columns(pl.col("amount") / pl.when(status="open").then(2).otherwise(1))
    model = tc.fit_severity(tc.Claims(frame))
    before, after = (table(tc.Claims(each), model=model) for each in (frame, halved))
    assert after["reported_factor"][0] < before["reported_factor"][0]
    assert after["developed_factor"].to_numpy() == pytest.approx(before["developed_factor"].to_numpy())


@pytest.mark.parametrize("kind", ["valuations", "valuations_only"])
def test_one_young_claim_at_its_limit_isnt_multiplied_by_a_thin_triangle(kind):
    book = drawn(kind)
    latest = book.frame.filter(year=2025, limit=5e6).head(1)
    planted = latest.with_columns(claim_id=pl.lit(10**8, pl.UInt32), amount=5e6)
    before, after = (table(tc.Claims(frame)) for frame in (book.frame, pl.concat([book.frame, planted])))
    moved = {name: after[name][-1] - before[name][-1] for name in ("reported_factor", "developed_factor")}
    assert moved["developed_factor"] < 1.5 * moved["reported_factor"]


def test_a_triangle_that_stops_while_claims_still_grow_is_unsupported_until_it_has_a_tail():
    claims = tc.Claims(drawn("valuations_only").frame.filter(pl.col("valuation_date") <= date(2018, 12, 31)))
    model = tc.fit_severity(claims)
    short = table(claims, model=model)
    assert not short["supported"].any() and "haven't settled" in short["note"][0]
    assert table(claims, model=model, tail_factor=[1.1, 1.5, 2.0])["supported"].all()


@pytest.mark.parametrize(
    ("kind", "reason"), [("threshold", "threshold"), ("size_by_limit", "by policy limit")]
)
def test_a_known_bias_leaves_the_table_unsupported_and_is_named(kind, reason):
    found = table(draw_book(kind).claims(), trend=0.05)
    assert found["factor"].null_count() == 0
    assert not found["supported"].any() and reason in found["note"][0]


def test_years_of_lower_deductibles_are_restated_to_the_latest():
    sizes = np.exp(9 + 1.5 * np.sort(np.random.default_rng(0).standard_normal(8_000)))
    frames = (
        pl.DataFrame({"year": year, "amount": sizes[sizes > kept] - kept, "deductible": kept})
        for year, kept in ((2021, 0.0), (2022, 0.0), (2023, 0.0), (2024, 25e3))
    )
    found = table(tc.Claims(pl.concat(frames)), basic=5e4, layers=[5e5], trend=0.0)
    latest = np.clip(sizes - 25e3, 0, 5e5).sum() / np.clip(sizes - 25e3, 0, 5e4).sum()
    assert found["reported_factor"][0] < 0.9 * latest
    assert found["trended_factor"][0] == pytest.approx(latest, rel=0.02) and "restates" in found["note"][0]


def test_rows_with_a_count_are_developed_as_repeated_rows_are():
    frame = draw_book("loss_run", claims=300).frame.drop("claim_id")
    counted, repeated = tc.Claims(frame.with_columns(count=2)), tc.Claims(pl.concat([frame, frame]))
    model = tc.fit_severity(repeated)
    for column in ("developed_factor", "factor", "upper"):
        one, other = (table(claims, model=model)[column].to_numpy() for claims in (counted, repeated))
        assert one == pytest.approx(other, rel=1e-6)


def test_bands_give_the_claims_own_factor_at_an_edge_and_a_note_inside_one():
    claims = drawn("final").frame.filter(limit=1e6)
    edges = np.array([0, 1e3, 5e3, 1e4, 2.5e4, 5e4, 1e5, 2.5e5, 5e5, 1e6])
    band = np.searchsorted(edges, claims["amount"].to_numpy())
    bands = claims.with_columns(size_from=edges[band - 1], size_to=edges[band])
    bands = bands.group_by("year", "size_from", "size_to").agg(pl.sum("amount"), count=pl.len())
    found = table(tc.Claims(bands), layers=[2.5e5, 4e5])
    exact = claims["amount"].clip(0, 2.5e5).sum() / claims["amount"].clip(0, 1e5).sum()
    assert found["developed_factor"][0] == pytest.approx(exact)
    assert found["note"][0] is None and "within bands" in found["note"][1]


def test_a_trend_that_the_claims_cant_tell_is_assumed_and_unsupported_until_it_is_given():
    amounts = np.random.default_rng(0).lognormal(10, 2, 200)
    claims = tc.Claims({"year": [2023, 2024] * 100, "amount": amounts})
    assumed = table(claims)
    assert assumed["factor"].null_count() == 0
    assert not assumed["supported"].any() and "mostly assumed" in assumed["note"][0]
    assert table(claims, trend=0.05)["supported"].all()
