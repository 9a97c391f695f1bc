import numpy as np
import polars as pl
import pytest

from tests.trendcore.diagnosis.books import YEARS, lognormal_years, pareto_years
from trendcore.book import FrameBook
from trendcore.diagnosis import estimate_index
from trendcore.simulation import simulate


@pytest.mark.parametrize(
    "scenario", ["erratic_inflation", "drifting_limits", "nuisance", "deductibles", "varying"]
)
def test_the_index_follows_the_ordinary_claim(scenario):
    simulated = simulate(scenario, claims=30_000)
    estimate = estimate_index(simulated.book(), simulated.recipe.median, 2016)
    assert estimate.identified
    assert estimate.index == pytest.approx(simulated.truth.index, rel=0.06)


def test_a_thin_year_follows_the_trend_and_says_so():
    claims = lognormal_years().filter((pl.col("year") != 2013) | (pl.int_range(pl.len()) % 1_000 == 0))
    estimate = estimate_index(FrameBook(claims), 5_000, 2013)
    assert list(estimate.notes) == [2013]
    assert estimate.index == pytest.approx({year: 1.05 ** (year - 2013) for year in YEARS}, rel=0.04)


def test_above_a_fixed_threshold_a_pareto_index_is_not_identified():
    estimate = estimate_index(FrameBook(pareto_years()), 500, 2010)
    assert (estimate.identified, estimate.pareto_like) == (False, True)
    assert estimate.index[2019] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("years", [[2020], [2018, 2019, 2020]])
def test_one_claim_a_year_gives_the_medians_trend(years):
    claims = pl.DataFrame({"year": years, "size": 100 * 1.1 ** np.arange(len(years))})
    estimate = estimate_index(FrameBook(claims), 100, 2020)
    assert not estimate.identified
    assert estimate.index == pytest.approx({year: 1.1 ** (year - 2020) for year in years})
