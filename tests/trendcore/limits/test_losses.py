"""Lange's tables from weighted, banded and thresholded claims."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

import trendcore as tc

LIMITS = {"basic": 1e4, "layers": [5e4, 2.5e5]}
SPLIT = {"basic": "10/20", "layers": ["50/100", "250/300"]}


def counted_claims(rows=600):
    random = np.random.default_rng(0)
    limit = random.choice([5e3, 1e4, 5e4, 2.5e5], rows)
    return pl.DataFrame(
        {
            "year": random.integers(2020, 2023, rows),
            "amount": np.minimum(random.lognormal(9, 1.5, rows), limit),
            "limit": limit,
            "occurrence_limit": 2 * limit,
            "deductible": random.choice([0.0, 500.0], rows),
            "occurrence_id": [
                None if number > 60 else str(number) for number in random.integers(0, 120, rows)
            ],
            "count": random.integers(1, 5, rows),
        }
    )


def repeated(frame):
    return frame[np.repeat(np.arange(len(frame)), frame["count"])].drop("count")


@pytest.mark.parametrize("limits", [{}, LIMITS, SPLIT], ids=["default", "single", "split"])
@pytest.mark.parametrize("call", [tc.layer_losses, tc.lange_ratios])
def test_a_row_with_a_count_gives_the_table_of_that_many_rows(call, limits):
    frame = counted_claims()
    weighted, plain = (call(tc.Claims(each), **limits).to_frame() for each in (frame, repeated(frame)))
    assert_frame_equal(weighted, plain, rel_tol=1e-7)


def test_a_valuation_with_a_count_gives_the_triangle_of_that_many_claims():
    frame = pl.DataFrame({"claim_id": ["a", "a", "b"], "amount": [80, 150, 300], "count": [3, 3, 2]})
    claims = tc.Claims(
        frame.with_columns(year=2020, valuation_date=pl.Series(["2020-12-31", "2021-12-31", "2021-12-31"]))
    )
    table = tc.layer_triangles(claims, basic=100, layers=[200]).to_frame()
    assert table.select("claims", "losses").rows() == [(3, 240), (3, 0), (5, 500), (5, 350)]


SIZES = stats.lognorm(1.5, scale=8e3).ppf((np.arange(20_000) + 0.5) / 20_000)
EDGES = np.array([0, 1e3, 1e4, 5e4, 2.5e5, np.inf])


def banded(with_losses=True):
    band = np.searchsorted(EDGES, SIZES) - 1
    frame = pl.DataFrame(
        {"year": 2020, "size_from": EDGES[:-1], "size_to": EDGES[1:], "count": np.bincount(band)}
    )
    return tc.Claims(frame.with_columns(amount=pl.Series(np.bincount(band, SIZES))) if with_losses else frame)


def true_factors(tops):
    capped = np.array([np.minimum(SIZES, top).sum() for top in tops])
    return capped / capped[0]


def test_bands_with_their_losses_give_exact_factors_at_their_edges():
    table = tc.lange_ratios(banded(), **LIMITS).to_frame().filter(year=2020)
    assert table["factor"].to_numpy() == pytest.approx(true_factors(EDGES[2:5]), rel=1e-9)
    assert table["note"].is_null().all()
    listed = tc.lange_ratios(tc.Claims({"year": [2020] * len(SIZES), "amount": SIZES}), **LIMITS).all_years
    assert (table["upper"] - table["lower"]).to_numpy() == pytest.approx(
        listed.upper - listed.lower, rel=0.05
    )


def test_a_top_inside_a_band_is_interpolated_and_says_so():
    tops = [1e4, 2.5e4, 5e4, 1e5, 1e6]
    table = tc.lange_ratios(banded(), basic=tops[0], layers=tops[1:]).to_frame().filter(year=2020)
    assert table["factor"].to_numpy() == pytest.approx(true_factors(tops), rel=0.01)
    assert table["note"].is_null().to_list() == [True, False, True, False, False]
    assert tc.layer_losses(banded(), basic=3e3, layers=tops).to_frame()["losses"].sum() == pytest.approx(
        SIZES.sum()
    )


def test_bands_without_their_losses_are_never_shown_as_exact():
    notes = tc.lange_ratios(banded(with_losses=False), **LIMITS).to_frame().filter(year=2020)["note"]
    assert all("within bands" in note for note in notes[1:])


def test_the_factors_of_losses_above_a_threshold_say_that_they_are_not_those_of_all_claims():
    large = SIZES[SIZES > 5e3]
    claims = tc.Claims({"year": [2020] * len(large), "amount": large}, threshold=5e3)
    assert all("above a threshold" in note for note in tc.lange_ratios(claims, **LIMITS).to_frame()["note"])


def test_limits_cannot_be_changed_on_losses_that_are_already_layered():
    with pytest.raises(tc.OutOfRange, match="already split"):
        tc.lange_ratios(tc.layer_losses(banded(), **LIMITS), basic=5e3)


def test_one_stray_amount_or_limit_changes_no_default():
    frame = pl.DataFrame(
        {"year": 2020, "amount": np.minimum(SIZES[::400], 1e5), "limit": [25e3 * 4, 3e5] * 25}
    )
    stray = pl.DataFrame({"year": 2020, "amount": [3e12], "limit": 3e12})
    assert (
        tc.layer_losses(tc.Claims(pl.concat([frame, stray]))).schedule
        == tc.layer_losses(tc.Claims(frame)).schedule
    )
