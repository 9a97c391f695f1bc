from datetime import date

import polars as pl
import pytest

from pipelines.errors import InputError
from tests.pipelines.ingest.books import claims_of, codes, read, read_frame, write, write_workbook

ROWS = pl.DataFrame({"year": 2020, "Paid": [100.1, None, None], "Reserve": [200.2, 500, None]})


def test_a_list_of_columns_is_summed_and_a_row_with_none_of_them_has_no_amount(tmp_path):
    stored = read_frame(tmp_path, ROWS, columns={"amount": ["Paid", "Reserve"], "alae": ["Reserve", "Paid"]})
    assert claims_of(stored).select("paid", "alae").rows() == [(300.3, 300.3), (500, 500)]
    assert stored.excluded().select("reason", "column").rows() == [("no_amount", "Paid + Reserve")]


def test_a_reserve_is_named_if_unused_and_marks_its_claim_open_if_mapped(tmp_path):
    assert "reserve_unused" in codes(read_frame(tmp_path, ROWS, columns={"amount": "Paid"}))
    rows = {"year": 2020, "amount": [100, 300], "reserve": [50, 0]}
    stored = read_frame(tmp_path, rows, columns={"reserve": "reserve"})
    assert claims_of(stored).select("paid", "open").rows() == [(150, True), (300, False)]


@pytest.mark.parametrize("sign", [1, -1])
def test_recoveries_are_taken_off_whichever_sign_the_file_gives_them(tmp_path, sign):
    rows = {"year": 2020, "amount": [100, 200, 300], "Salvage": [10 * sign, None, 30 * sign]}
    stored = read_frame(tmp_path, rows, columns={"recovery": "Salvage"})
    assert claims_of(stored)["paid"].to_list() == [90, 200, 270]


def test_a_reopened_claim_is_open_and_has_no_settlement_and_an_unusual_code_needs_its_line(tmp_path):
    day = date(2021, 1, 5)
    rows = {"year": 2020, "amount": [1, 2, 3], "State": ["F", "Reopened", "c"], "settlement_date": day}
    with pytest.raises(InputError, match=r'"F" is an unknown code.*input\.codes\.status'):
        read_frame(tmp_path, rows, columns={"status": "State"})
    stored = read_frame(tmp_path, rows, columns={"status": "State"}, codes={"status": {"F": "closed"}})
    assert claims_of(stored).select("open", "settlement_date").rows() == [
        (False, day),
        (True, None),
        (False, day),
    ]


def test_columns_that_only_have_the_names_of_new_roles_leave_an_older_review_as_it_was(tmp_path):
    rows = {"year": 2020, "amount": [5, 6], "status": ["A", "B"], "count": 3, "recovery": 1, "reserve": 2}
    stored = read_frame(tmp_path, rows)
    assert stored.year_digests("all") == read_frame(tmp_path, {"year": 2020, "amount": [5, 6]}).year_digests(
        "all"
    )
    assert codes(stored) == ["column_unused"] * 3 + ["reserve_unused"]


def test_an_absurd_amount_is_named_by_its_row(tmp_path):
    stored = read_frame(tmp_path, {"year": 2020, "amount": [*range(100, 150), 3e12]})
    assert "row 51 has 3,000,000,000,000" in dict(stored.notices)["absurd_amount"]


@pytest.mark.parametrize("in_sheets", [False, True])
def test_files_or_sheets_whose_headings_differ_are_read_together(tmp_path, in_sheets):
    tables = {"a": [["AY", "Paid"], [2019, 5]], "b": [["Pd Amt", "Acc Yr"], [7, 2020]]}
    keys = {"columns": {"year": "AY", "amount": "Paid"}, "aliases": {"Pd Amt": "Paid", "Acc Yr": "AY"}}
    if in_sheets:
        stored = read(write_workbook(tmp_path, tables), sheet=list(tables), **keys)
    else:
        stored = read([write(tmp_path, rows, f"{name}.csv") for name, rows in tables.items()], **keys)
    assert claims_of(stored).select("year", "paid").rows() == [(2019, 5), (2020, 7)]
