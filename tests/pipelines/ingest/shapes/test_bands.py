from datetime import date
from math import inf

import polars as pl
import pytest

from pipelines.errors import InputError
from tests.pipelines.ingest.books import claims_of, read_frame

EDGES = [(0, 1_000), (1_000, 5_000), (5_000, inf)]


def bands(folder, cells, as_of=None, **keys):
    return read_frame(folder, {"year": 2020, "count": [40, 20, 5]} | cells, as_of, layout="bands", **keys)


@pytest.mark.parametrize(
    "cells",
    [
        {"size_from": [0, 1_000, 5_000], "size_to": [1_000, 5_000, None]},
        {"size_from": ["1", "1,001", "5,001"], "size_to": ["1K", "5K", "and over"]},
        {"size_from": [0, 1_000, 5_000], "size_to": [999.99, 4_999.99, 999_999_999]},
        {"size_from": [0, 1_000, 5_000]},
        {"size_to": [999, 4_999, None]},
        {"band": ["Under $1,000", "$1,001 - $5,000", "Over $5,000"]},
        {"band": ["0-999", "1000 to 4999", "5000+"]},
    ],
)
def test_bands_have_the_same_edges_however_a_table_prints_them(tmp_path, cells):
    columns = {"size_from": "band", "size_to": "band"} if "band" in cells else {}
    claims = claims_of(bands(tmp_path, cells, columns=columns, decimal="."))
    assert claims.select("size_from", "size_to").rows() == EDGES
    assert (claims["weight"].to_list(), claims["mean_known"].any()) == ([40, 20, 5], False)


def test_a_bands_losses_and_expense_are_the_totals_of_its_claims(tmp_path):
    cells = {"size_to": [1_000, 5_000, None], "amount": [20_000, 50_000, 100_000], "alae": [400, 400, 400]}
    claims = claims_of(bands(tmp_path, cells))
    assert claims.select("paid", "alae").rows() == [(500, 10), (2_500, 20), (20_000, 80)]


def test_losses_in_other_units_than_the_edges_stop_the_run(tmp_path):
    with pytest.raises(InputError, match="row 2: 20 claims between 1,000 and 5,000 can't add up to 50"):
        bands(tmp_path, {"size_to": [1_000, 5_000, None], "amount": [20, 50, 100]})


def test_a_row_with_no_edge_is_never_a_claim(tmp_path):
    with pytest.raises(InputError, match=r"row 3.*leaves the band with no edge"):
        bands(tmp_path, {"size_from": [0, 1_000, None], "size_to": [1_000, None, None]})


@pytest.mark.parametrize(("as_of", "counts"), [(None, [20, 5]), (date(2020, 12, 31), [40])])
def test_of_a_table_given_at_several_dates_the_latest_known_is_used(tmp_path, as_of, counts):
    cells = {"size_to": [1_000, 1_000, None], "valuation_date": ["2020-12-31", "2021-12-31", "2021-12-31"]}
    assert claims_of(bands(tmp_path, cells, as_of))["weight"].to_list() == counts


def test_a_count_on_an_ordinary_row_needs_its_line_and_weighs_the_row(tmp_path):
    rows = pl.DataFrame({"year": 2020, "amount": [100, 200, 300], "count": [3, 1, 0]})
    assert "isn't mapped" in dict(read_frame(tmp_path, rows).notices)["column_unused"]
    stored = read_frame(tmp_path, rows, columns={"count": "count"})
    assert claims_of(stored).select("paid", "weight").rows() == [(100, 3), (200, 1)]
    assert stored.excluded().select("row", "reason", "column").rows() == [(3, "no_claims", "count")]
