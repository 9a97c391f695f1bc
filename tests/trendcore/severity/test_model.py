"""What a fitted model gives: curves, levels, lags and the claims still to come."""

from datetime import date

import numpy as np
import polars as pl
import pytest
import scipy

import trendcore as tc
from tests.trendcore.severity.plain_books import FUTURE, TREND, losses, settled_by
from trendcore.severity import PiecewisePareto

EVERY = losses(20, 4_000)
YEAR = pl.col("loss_date").dt.year()


@pytest.fixture(scope="module")
def model():
    return tc.fit_severity(tc.Claims(settled_by(EVERY)))


def test_the_trend_curve_holds_the_true_trend_at_every_size(model):
    table = model.trend([1e3, 1e4, 1e5, 1e7]).to_frame()
    assert (table["lower"] < TREND).all() and (table["upper"] > TREND).all()
    assert table["note"].is_null().to_list() == [True, True, True, False]
    truth = scipy.stats.lognorm(1.7, scale=8_000 * (1 + TREND) ** 9.5).cdf(table["size"])
    assert table["probability"].to_numpy() == pytest.approx(truth, abs=0.03)


def test_the_cost_levels_hold_the_true_index(model):
    table = model.cost_levels().to_frame().head(-1)
    truth = (1 + TREND) ** (table["year"] - 2024)
    assert (table["lower"] < truth).all() and (truth < table["upper"]).all()


def test_the_projection_grows_less_sure_with_distance_and_a_trend_replaces_it(model):
    widths = (
        model.projection(date(2030, 7, 1)).to_frame().select(pl.col("upper") / pl.col("lower")).to_series()
    )
    assert widths.is_sorted() and widths[-1] > 1.2
    years = (FUTURE - model.latest_date).days / 365.2425
    shares = [0.2, 0.9, 0.999]
    growth = model.curve(FUTURE, trend=0.1).quantile(shares) / model.curve(model.latest_date).quantile(shares)
    assert growth == pytest.approx(1.1**years, rel=1e-3)


def test_the_lags_have_the_shares_that_the_claims_came_to_have(model):
    table = model.lag_weights(1e5, FUTURE).to_frame()
    lag = EVERY.select(pl.col("settlement_date").dt.year() - YEAR).to_series().to_numpy()
    assert table["share"][:5].to_numpy() == pytest.approx(np.bincount(lag)[:5] / len(lag), abs=0.015)
    assert table["claims"].sum() == settled_by(EVERY).height
    assert table["limited_mean"].is_sorted()
    assert table["share"].dot(table["limited_mean"]) == pytest.approx(model.curve(FUTURE).limited_moment(1e5))


@pytest.mark.parametrize("year", [2020, 2023])
def test_the_claims_still_to_come_are_as_many_and_as_large_as_they_proved(model, year):
    of_year = EVERY.filter(year == YEAR)
    late = of_year.filter(pl.col("settlement_date").dt.year() > 2024)["amount"]
    found = model.outstanding(year)
    assert found.share == pytest.approx(len(late) / of_year.height, abs=0.02)
    assert found.curves.central.limited_moment(1e5) == pytest.approx(late.clip(0, 1e5).mean(), rel=0.12)


def test_a_date_or_a_year_out_of_range_is_refused(model):
    with pytest.raises(tc.OutOfRange, match="within 100 years"):
        model.curve(date(2300, 1, 1))
    with pytest.raises(tc.OutOfRange, match="no year 1999"):
        model.outstanding(1999)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("limit", [1e-14, 50.0, 700.0, 1e6])
def test_a_piecewise_pareto_has_the_limited_moments_of_its_survival(limit, order):
    curve = PiecewisePareto(np.log([100.0, 1_000.0, 5_000.0]), np.log([1.0, 0.2, 0.01]))
    points = np.geomspace(limit * 1e-13, limit, 200_001)
    truth = np.trapezoid(order * points ** (order - 1) * curve.sf(points), points)
    assert curve.limited_moment(limit, order) == pytest.approx(truth, rel=1e-6, abs=0)
