"""The exhibits on claims with counts, bands, a listing threshold, or a stray year or amount."""

import numpy as np
import polars as pl
import pytest
import scipy
from polars.testing import assert_frame_equal

import trendcore as tc
from trendcore.claims.stray_years import stray_years

YEARS = range(2018, 2022)
TREND = 0.08


def lognormal(count):
    """Evenly spaced quantiles, so that there is no sampling error, under a uniform trend."""
    sizes = np.exp(9 + 1.4 * scipy.special.ndtri((np.arange(count) + 0.5) / count))
    return pl.concat(
        pl.DataFrame({"year": year, "amount": sizes * (1 + TREND) ** (year - 2018)}) for year in YEARS
    )


def exhibits(claims, **truncating):
    truncation = tc.truncate(claims, **truncating)
    fits = tc.fit_years(claims, truncation, families="lognormal")
    trends = tc.size_trends(claims, fits)
    results = (
        truncation,
        fits,
        trends,
        tc.trend_sensitivity(claims, trends),
        tc.basic_limit_trends(claims, tc.yearly_severities(claims, fits), limit=25_000, total_trend=TREND),
        tc.fitted_layer_surface(fits, TREND),
    )
    return {result.table.name: result.to_frame() for result in results}


@pytest.mark.parametrize(
    "truncating", [{"rate": TREND}, {"method": "frequency", "exposure": dict.fromkeys(YEARS, 1.0)}]
)
def test_rows_with_counts_give_the_tables_of_the_claims_that_they_stand_for(truncating):
    rows = lognormal(200).with_columns(
        count=1 + pl.int_range(pl.len()) % 200 // 50, deductible=5_000.0 * (pl.int_range(pl.len()) % 10 > 0)
    )
    singly = rows.select(pl.exclude("count").gather(np.repeat(np.arange(rows.height), rows["count"])))
    counted, expected = (exhibits(tc.Claims(frame), **truncating) for frame in (rows, singly))
    for name, table in expected.items():
        assert_frame_equal(counted[name], table, rel_tol=1e-4, abs_tol=1e-6)


@pytest.mark.parametrize("with_losses", [True, False])
def test_thirty_bands_give_back_the_trend_and_the_claims_above_the_point(with_losses):
    exact, edges = lognormal(20_000), np.array([0, *np.geomspace(100, 2e6, 29), np.inf])
    band = np.searchsorted(edges, exact["amount"])
    bands = (
        exact.with_columns(size_from=edges[band - 1], size_to=edges[band])
        .group_by("year", "size_from", "size_to")
        .agg(pl.col("amount").sum(), count=pl.len())
    )
    tables = exhibits(tc.Claims(bands if with_losses else bands.drop("amount")), rate=TREND)
    years = tables["years"]
    assert years["truncation_point"][0] == 5_000
    above = 20_000 * scipy.special.ndtr((9 - np.log(5_000)) / 1.4)
    assert years["claims_above"].to_list() == pytest.approx([above] * 4, rel=0.002)
    assert years["paid"].null_count() == (0 if with_losses else 4)
    trends = tables["size_trends"].filter(pl.col("size") <= 250_000, from_year=2018, to_year=2021)
    assert trends["annual_trend"].drop_nulls().to_numpy() == pytest.approx(TREND, abs=0.003)
    first = exact.filter(year=2018)["amount"]
    change = (first * (1 + TREND) ** 4).clip(0, 25_000).sum() / first.clip(0, 25_000).sum()
    basic = tables["basic_limit_trends"].filter(year=2018, starts_from="total_trend")
    assert basic["basic_change"].to_list() == pytest.approx([change] * 2, rel=0.003)


def test_above_a_listing_threshold_the_fits_find_the_ground_up_curve_and_the_point_clears_it():
    claims = tc.Claims(lognormal(20_000).filter(pl.col("amount") > 30_000), threshold=30_000)
    truncation = tc.truncate(claims, rate=TREND)
    assert min(truncation.points.values()) >= 30_000
    fits = tc.fit_years(claims, truncation, families="lognormal")
    assert fits.fit(2018, "reported").parameters == pytest.approx({"mu": 9, "sigma": 1.4}, rel=0.01)
    trends = tc.size_trends(claims, fits, sizes=[60_000, 200_000])
    for family in (None, "lognormal"):
        assert trends.match(2018, 2021, "truncated", family).trend.annual_trend == pytest.approx(
            TREND, abs=0.002
        )
    listed = (
        trends.match(2018, 2021, "reported", family).trend.annual_trend for family in (None, "lognormal")
    )
    assert next(listed) == pytest.approx(next(listed), abs=0.002)
    assert tc.basic_limit_trends(claims, limit=1e5).lacking == "small_claims"


@pytest.mark.parametrize("year", [1919, 2091])
@pytest.mark.parametrize("truncating", [{}, {"rate": TREND}])
def test_a_stray_year_changes_no_default(year, truncating):
    frame = lognormal(300)
    stray = pl.DataFrame({"year": year, "amount": [12_345.0]}, schema=frame.schema)
    clean, strayed = (
        exhibits(tc.FrameBook(rows.rename({"amount": "size"})), **truncating)
        for rows in (frame, pl.concat([frame, stray]))
    )
    for name, table in clean.items():
        rows = strayed[name].filter(pl.col("year") != year) if name in ("years", "fits") else strayed[name]
        assert_frame_equal(rows, table, rel_tol=1e-6)


def test_an_absurd_amount_in_a_thin_book_changes_no_default_size():
    frame = lognormal(15).filter(pl.col("year") < 2020)
    absurd = frame.with_columns(amount=pl.when(pl.int_range(30) == 29).then(3e12).otherwise("amount"))
    assert tc.size_trends(tc.Claims(absurd)).sizes.max() <= frame["amount"].max()


@pytest.mark.parametrize(
    ("counts", "strays"),
    [
        ({2000: 500, 2001: 500, 2015: 900, 2016: 900}, ()),
        ({2012: 1, 2015: 900, 2016: 900}, ()),
        ({2011: 1, 2015: 900, 2016: 900}, (2011,)),
        ({1990: 400, 2000: 1, 2015: 900}, ()),
        ({2000: 2, 2010: 3, 2020: 2}, ()),
    ],
)
def test_only_a_few_claims_far_outside_the_other_years_are_strays(counts, strays):
    assert stray_years(counts) == strays
