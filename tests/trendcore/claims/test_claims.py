import math
from datetime import date
from pathlib import Path

import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

from pipelines.ingest import ingest
from pipelines.settings import Settings
from trendcore import Claims, ExcludedRowsWarning, FrameBook, OutOfRange

DEMO = Path(__file__).parents[3] / "data" / "claims.parquet"
INF = math.inf


def of_2024(*columns, settings=None, **given):
    rows = max(len(cells) for cells in given.values() if isinstance(cells, list))
    return Claims({"year": [2024] * rows, **given}, **settings or {}).frame(2024, *columns).rows()


def test_the_demo_gives_the_claims_that_ingest_stores(tmp_path):
    settings = Settings.model_validate({"review": {"name": "demo"}, "input": {"paths": [DEMO]}})
    stored, claims = ingest(settings, tmp_path).book("all"), Claims(pl.read_parquet(DEMO))
    assert (claims.years, claims.columns) == (stored.years, stored.columns)
    for year in stored.years:
        assert_frame_equal(
            claims.claims(year, *stored.columns), stored.claims(year, *stored.columns), check_exact=True
        )


def test_a_net_amount_is_capped_and_censored_at_the_limit_and_sits_above_the_deductible():
    found = of_2024("size", "paid", "censored", amount=[50, 1_000, 1_200], limit=1_000, deductible=100)
    assert found == [(150, 50, False), (1_100, 1_000, True), (1_100, 1_000, True)]


def test_a_ground_up_amount_is_censored_only_where_it_just_exhausts_the_policy():
    terms = {"limit": 1_000, "deductible": 100, "settings": {"amounts": "ground_up"}}
    found = of_2024("size", "paid", "censored", amount=[150, 1_100, 5_000], **terms)
    assert found == [(150, 50, False), (1_100, 1_000, True), (5_000, 1_000, False)]


def test_rows_that_are_no_claims_are_listed_with_their_reasons_and_warned_of():
    frame = {
        "year": 2024,
        "amount": [0, 80, 150, 900, 900],
        "deductible": 100,
        "recovery": [0, 0, 0, 900, 100],
    }
    with pytest.warns(ExcludedRowsWarning, match="2 not_positive"):
        claims = Claims(frame, amounts="ground_up", threshold=200)
    reasons = ["not_positive", "below_deductible", "below_threshold", "not_positive"]
    assert claims.excluded.select("row", "reason").rows() == list(enumerate(reasons))
    assert claims.frame(2024, "size", "entry").rows() == [(800, 200)]
    assert repr(claims) == "Claims(1 claims, 2024, 4 rows excluded)"


@pytest.mark.parametrize(
    ("column", "cells", "problem"),
    [
        ("amount", [5.0, None], "an empty cell"),
        ("amount", [5.0, math.nan], "no size"),
        ("amount", [5.0, -1.0], "negative"),
        ("amount", [5.0, INF], "finite"),
        ("amount", ["5", "12.5O0"], '"12.5O0" is not a number'),
        ("year", [2024, 24], "not a year"),
        ("year", [2024, 2024.5], "not a year"),
        ("limit", [5.0, None], "use inf"),
        ("limit", ["1M", "lots"], "not a limit"),
        ("deductible", [0, None], "use 0"),
        ("status", ["Open", "Z"], "open"),
        ("count", [1, -2], "negative"),
        ("report_date", ["2024-03-04", "3/4/2024"], "not a date"),
    ],
)
def test_a_bad_cell_is_refused_by_row_and_column(column, cells, problem):
    with pytest.raises(OutOfRange, match=f'Row 1 .*column "{column}".*{problem}'):
        Claims({"year": [2024, 2024], "amount": [5.0, 6.0]} | {column: cells})


def test_a_missing_role_is_named_beside_the_columns_found():
    with pytest.raises(OutOfRange, match=r"no column named amount.*year, paid"):
        Claims({"year": [2024], "paid": [5.0]})


@pytest.mark.parametrize("library", ["pyarrow", "pandas"])
def test_arrow_and_pandas_frames_give_the_same_claims(library):
    given = {"Loss Date": [date(2024, 3, 1), date(2024, 5, 1)], "amount": [7, 9], "state": ["NY", None]}
    if library == "pandas":
        claims = Claims(pytest.importorskip("pandas").DataFrame(given | {"limit": [100_000, "100/300"]}))
    else:
        claims = Claims(pa.table(given | {"limit": ["100K", "100/300"]}))
    assert claims.valued_at == date(2024, 5, 1)
    found = claims.claims(2024, "size", "limit", "occurrence_limit", "held:state").rows()
    assert found == [(7, 1e5, None, "NY"), (9, 1e5, 3e5, None)]


def test_a_claim_stands_at_its_latest_valuation_and_keeps_its_history():
    dates = [date(2024, 12, 31), date(2025, 12, 31)]
    frame = {
        "year": 2024,
        "claim_id": 7,
        "valuation_date": dates,
        "amount": [0, 30],
        "status": ["O", "closed"],
    }
    claims = Claims(frame)
    assert claims.claims(2024, "paid", "open").rows() == [(30, False)]
    assert claims.valuations(2024).select("paid", "open").rows() == [(0, True), (30, False)]
    assert claims.excluded["reason"].to_list() == ["superseded"]


def test_counts_weigh_in_the_number_of_claims_and_their_total():
    claims = Claims({"year": 2024, "amount": [10, 100], "count": [3, 2]})
    assert (claims.count(), claims.count(2024, at_least=100), claims.total(2024)) == (5, 2, 230)


def test_a_band_has_its_mean_if_its_losses_are_given_and_a_stand_in_if_not():
    bands = {"size_from": [0, 100, 400], "size_to": [100, 400, None], "count": [4, 2, 1]}
    found = of_2024("size", "size_to", "weight", "mean_known", "censored", amount=[120, None, None], **bands)
    assert found == [(30, 100, 4, True, False), (200, 400, 2, False, False), (400, INF, 1, False, True)]


def test_a_band_of_payments_that_reaches_the_limit_has_no_largest_ground_up_size():
    bands = {"size_from": [0, 100], "size_to": [100, 400], "count": 1, "limit": 400, "deductible": 10}
    assert of_2024("size_from", "size_to", **bands) == [(10, 110), (110, INF)]


def test_a_band_whose_amount_is_not_its_total_is_refused():
    with pytest.raises(OutOfRange, match="not a total"):
        of_2024("size", size_from=[100], size_to=[400], count=[50], amount=[250])


def test_a_year_of_settlement_is_dated_at_mid_year():
    found = of_2024("settlement_date", amount=[5], settings={"year_basis": "settlement"})
    assert found == [(date(2024, 7, 1),)]


def test_any_book_gives_the_meaning_of_the_columns_that_it_lacks():
    claims = Claims.of(FrameBook(pl.DataFrame({"year": 2024, "size": [5.0, 9.0]}), thresholds={2024: 4.0}))
    assert claims.frame(2024, "weight", "open", "entry").rows() == [(1, None, 4)] * 2


def test_a_frame_book_censors_a_claim_at_its_limit():
    book = FrameBook(pl.DataFrame({"year": 2024, "size": [50, 110], "limit": 100, "deductible": 10}))
    assert book.claims(2024, "censored")["censored"].to_list() == [False, True]


@pytest.mark.parametrize("size", [None, -1.0, math.nan])
def test_a_frame_book_refuses_a_size_that_is_empty_or_negative(size):
    with pytest.raises(OutOfRange, match=r'Row 1 .*"size"'):
        FrameBook(pl.DataFrame({"year": 2024, "size": [5.0, size]}))
