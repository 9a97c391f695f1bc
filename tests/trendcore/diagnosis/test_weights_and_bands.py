import numpy as np
import polars as pl
import pytest

from tests.trendcore.diagnosis.books import lognormal_years
from trendcore import Claims, diagnose
from trendcore.diagnosis import reading_factors


def test_a_row_with_a_count_acts_as_that_many_rows():
    rows = lognormal_years(b=0.02, claims=2_000).select("year", amount=(pl.col("size") / 100).ceil() * 100)
    rows = rows.with_columns(limit=200_000.0, deductible=50.0)
    counted = rows.group_by(pl.all()).len("count")
    plain, weighted = diagnose(Claims(rows)), diagnose(Claims(counted))
    assert counted.height < rows.height / 2
    assert vars(weighted.verdict.b) == pytest.approx(vars(plain.verdict.b), rel=1e-6)
    assert weighted.explanation == plain.explanation


def in_bands(claims):
    edges = np.array([0, *(m * 10**p for p in range(2, 6) for m in (1, 2.5, 5)), np.inf])
    band = np.searchsorted(edges, claims["size"].to_numpy())
    rows = claims.select("year", size_from=edges[band - 1], size_to=edges[band])
    return Claims(rows.group_by(pl.all()).len("count"))


@pytest.mark.parametrize(("b", "verdict"), [(0.0, "uniform"), (0.025, "varying")])
def test_counts_by_band_give_the_verdict_and_b(b, verdict):
    found = diagnose(in_bands(lognormal_years(b=b, claims=10_000)))
    assert found.verdict.name == verdict
    assert found.verdict.b.value == pytest.approx(b, abs=0.006)


def test_bands_give_the_trend_and_say_why_they_give_no_reading_factors():
    claims = in_bands(lognormal_years(trend=0.07))
    found = diagnose(claims)
    assert found.trend.annual.value == pytest.approx(0.07, abs=0.01)
    assert "given in bands" in reading_factors(claims, found, [1e4, 1e5]).reason
