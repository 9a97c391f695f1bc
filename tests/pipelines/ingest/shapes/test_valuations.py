from datetime import date

import numpy as np
import polars as pl
import pytest

from pipelines.errors import InputError
from tests.pipelines.ingest.books import claims_of, codes, read_frame
from trendcore import Claims

WIDE = pl.DataFrame(
    [(2020, 50, 80, 100, "closed"), (2021, None, 30, 0, "open"), (2022, 7, None, None, "open")],
    schema=["year", "At 12", "At 24", "At 36", "status"],
    orient="row",
)
AGES = {"At 12": 12, "At 24": 24, "At 36": 36}


def test_of_two_valuations_on_one_day_the_later_row_is_the_claim(tmp_path):
    days = ["2020-06-30", "2021-03-15", "2021-03-15"]
    rows = {"claim_id": "A", "year": 2020, "valuation_date": days, "amount": [1, 9, 8]}
    stored = read_frame(tmp_path, rows)
    assert (claims_of(stored)["paid"].to_list(), codes(stored)) == ([8], ["same_day_valuations"])
    assert Claims(rows).sizes(2020).tolist() == [8]


def test_payments_taken_for_valuations_stop_the_run(tmp_path):
    random = np.random.default_rng(0)
    days = np.datetime64("2020-01-01") + random.choice(700, 200, replace=False)
    rows = {"claim_id": np.arange(200) // 4, "year": 2019, "valuation_date": days}
    rows["amount"] = random.lognormal(7, 1, 200)
    with pytest.raises(InputError, match='layout = "transactions"'):
        read_frame(tmp_path, rows)
    assert read_frame(tmp_path, rows, running_totals=True).rows["used"] == 50


def test_a_column_for_each_age_gives_the_latest_value_and_a_triangle(tmp_path):
    stored = read_frame(tmp_path, WIDE, valuations=AGES)
    assert claims_of(stored)["paid"].to_list() == [100, 30, 7], "a 0 beyond the last diagonal is no valuation"
    history = stored.book("all").valuations(2020).sort("valuation_date")
    assert history.select(pl.col("valuation_date").dt.year(), "paid").rows() == [
        (2020, 50),
        (2021, 80),
        (2022, 100),
    ]


def test_as_of_a_date_later_ages_and_the_status_that_came_with_them_are_unseen(tmp_path):
    stored = read_frame(tmp_path, WIDE, date(2021, 12, 31), valuations=AGES)
    assert claims_of(stored).select("paid", "open").rows() == [(80, None)]
    assert stored.rows["excluded"] == {"after_as_of": 2}


def test_the_last_age_of_a_file_cut_within_a_year_is_valued_at_the_cut(tmp_path):
    cut = date(2022, 6, 30)
    assert set(claims_of(read_frame(tmp_path, WIDE, valuations=AGES, valued_at=cut))["valuation_date"]) == {
        cut
    }
