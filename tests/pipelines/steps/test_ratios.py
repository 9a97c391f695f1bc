import numpy as np
import polars as pl
import pytest

from tests.pipelines.steps.pricing_steps import RATIOS, book_of, run, tops
from tests.public_claims.reference import REFERENCE
from trendcore.book import FrameBook


def ratios(book, **limits):
    return run(RATIOS, book, limits=limits)["lange_ratios"]


def test_the_flood_factors_are_the_reference_values(public_file):
    reference = REFERENCE["nfip"]["lange_factors"]
    claims = (
        pl.read_parquet(public_file("nfip-claims-nyc.parquet"))
        .select(year="yearOfLoss", size="amountPaidOnBuildingClaim", limit="totalBuildingInsuranceCoverage")
        .filter(pl.col("year").is_between(2004, 2024), pl.col("size") > 0, pl.col("limit") > 0)
    )
    basic, *layers = reference.pop("limits")
    table = ratios(FrameBook(claims), basic=basic, layers=layers)
    for year, factors in reference.items():
        found = tops(table, None if year == "all_years" else int(year))
        assert found["factor"].to_list() == pytest.approx(factors, abs=1e-7)


def test_a_limit_between_tops_is_interpolated_and_a_top_nobody_reaches_is_empty():
    book = book_of([50, 80, 125, 200, 60, 250], limit=[50, 100, 125, 200, 200, 300])
    table = ratios(book, basic=100, layers=[200, 400]).filter(pl.col("year").is_null())
    assert table["limit"].to_list() == [100, 125, 200, 300, 400]
    assert table["interpolated"].to_list() == [False, True, False, True, False]
    assert table["factor"][:3].to_list() == pytest.approx([1, 1 + 200 / 260 / 4, 1 + 200 / 260])
    assert table["factor"][3:].null_count() == table["layer_losses"][3:].null_count() == 2
    assert "next top" in table["note"][3] and "No claim is on a policy" in table["note"][4]
    assert table["lower"][2] is None and "no interval" in table["note"][2]


def test_a_year_whose_policies_are_all_below_basic_is_empty_and_leaves_the_others():
    table = ratios(book_of([40, 150], limit=[50, 200], year=[2019, 2020]), basic=100, layers=[200])
    assert tops(table, 2019)["factor"].null_count() == 2
    assert tops(table, 2020)["factor"].to_list() == tops(table)["factor"].to_list() == [1, 1.5]


def test_a_layer_that_no_loss_has_entered_still_has_room_above_its_factor():
    row = tops(ratios(book_of(np.arange(1, 51)), basic=100, layers=[200])).row(1, named=True)
    assert row["lower"] == row["factor"] == 1 < row["upper"]
    assert row["note"] == "No loss has entered this layer."


def test_each_of_thousands_of_purchased_limits_gets_a_factor_between_its_neighbours():
    random = np.random.default_rng(0)
    limit = np.append(random.uniform(1e4, 1e6, 5_000), np.full(500, 1e6))
    book = book_of(np.minimum(random.lognormal(10, 1.5, len(limit)), limit), limit=limit)
    table = ratios(book, basic=1e4, layers=np.geomspace(1e4, 1e6, 101)[1:].round().tolist())
    factors = table.filter(pl.col("year").is_null())["factor"]
    assert len(factors) == 5_101 and factors.null_count() == 0 and factors.is_sorted()
