from datetime import date

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

import trendcore as tc
from tests.reviews import review


def test_the_librarys_increased_limits_table_is_the_runs(tmp_path):
    rng = np.random.default_rng(0)
    year, limit = rng.integers(2020, 2025, 2_000), rng.choice([1e5, 2.5e5, 1e6], 2_000)
    amount = np.minimum(rng.lognormal(9, 1.7, 2_000) * 1.05 ** (year - 2020), limit)
    frame = pl.DataFrame({"year": year, "amount": amount, "limit": limit})
    settings = "limits.basic=100000", "limits.layers=[250000, 1000000]", "pricing.future_date=2027-07-01"
    expected = review(frame, tmp_path, *settings)["increased_limits"].drop("segment")
    found = tc.increased_limits(
        tc.Claims(frame), basic=1e5, layers=[2.5e5, 1e6], future_date=date(2027, 7, 1)
    )
    assert expected["factor"].drop_nulls().max() > 1
    assert_frame_equal(found.to_frame(), expected, rel_tol=1e-9, abs_tol=0)
