from datetime import date

import polars as pl
import pytest

from pipelines.errors import InputError
from tests.pipelines.ingest.books import claims_of, codes, read, read_frame, write

DAYS = [date(2018 + at % 4, 1 + at // 4 % 12, 15) for at in range(240)]
BOOK = pl.DataFrame({"loss_date": DAYS, "amount": range(1, 241)})


@pytest.mark.parametrize("year", [1919, 2022, 2091])
def test_a_mistyped_year_is_named_and_leaves_the_claims_as_they_are_without_it(tmp_path, year):
    rows = pl.concat([BOOK, pl.DataFrame({"loss_date": [date(year, 12, 7)], "amount": [5]})])
    window = {"window": 150}
    stored, clean = read_frame(tmp_path, rows, review=window), read_frame(tmp_path, BOOK)
    assert (stored.year_digests("all"), stored.valued_at) == (clean.year_digests("all"), date(2021, 12, 15))
    assert f"row 241 is in {year}" in dict(stored.notices)["stray_years"]
    assert stored.excluded().rows() == [("the claims frame", 241, "stray_year", "loss_date", str(year))]
    assert year in read_frame(tmp_path, rows, review={"years": [1900, 2100]}).book("all").years


def test_old_claims_that_thin_out_gradually_are_kept(tmp_path):
    years = [2003, 2008, 2011, 2011, *[2012] * 4, *[2013] * 15, *[2014] * 90, *[2015] * 200]
    assert read_frame(tmp_path, {"year": years, "amount": 5}).rows["excluded"] == {}


def test_an_excluded_year_is_counted_and_reported_as_of_any_date(tmp_path):
    stored = read_frame(tmp_path, BOOK, date(2020, 12, 31), review={"exclude_years": 2019})
    assert stored.book("all").years == (2018, 2020)
    assert stored.rows["excluded"] == {"excluded_year": 60, "after_as_of": 60}
    assert "2019 (60 rows)" in dict(stored.notices)["excluded_years"]


def test_the_cut_is_the_latest_date_in_any_year_or_what_the_review_says(tmp_path):
    def cut(as_of=None, **keys):
        return read_frame(tmp_path, BOOK, as_of, **keys).book("all").valued_at

    assert cut(review={"years": [2018, 2019]}) == date(2021, 12, 15)
    assert cut(date(2020, 6, 30)) == date(2020, 6, 15)
    assert cut(valued_at=date(2022, 3, 31)) == date(2022, 3, 31)
    assert cut(date(2020, 6, 30), valued_at=date(2022, 3, 31)) == date(2020, 6, 30)
    with pytest.raises(InputError, match="its dates run to 2021-12-15"):
        cut(valued_at=date(2020, 12, 31))


def test_each_year_has_its_threshold_and_smaller_claims_are_set_aside(tmp_path):
    rows = {"year": [2020, 2020, 2021], "amount": [90, 150, 150], "deductible": [0, 0, 100]}
    stored = read_frame(tmp_path, rows, threshold={2020: 100, 2021: 200})
    assert stored.book("all").thresholds == {2020: 100, 2021: 200}
    assert (claims_of(stored)["size"].to_list(), codes(stored)) == ([150, 250], ["below_threshold"])
    with pytest.raises(InputError, match=r"input\.threshold has no value for 2021"):
        read_frame(tmp_path, rows, threshold={2020: 100})


def test_with_only_a_date_of_settlement_the_years_are_years_of_settlement(tmp_path):
    stored = read_frame(tmp_path, {"settlement_date": ["2020-03-01", "2021-03-01", None], "amount": 5})
    assert (stored.book("all").year_basis, stored.book("all").years) == ("settlement", (2020, 2021))
    assert codes(stored) == ["year_basis", "not_settled"]


def test_a_year_of_report_is_known_only_once_it_has_ended(tmp_path):
    rows = {"year": [2019, 2020], "loss_date": "2019-02-01", "amount": 5}
    assert read_frame(tmp_path, rows, date(2020, 6, 30), year_basis="report").book("all").years == (2019,)


def test_a_year_in_place_of_a_date_of_settlement_is_its_last_day(tmp_path):
    stored = read_frame(tmp_path, {"year": 2019, "settlement_date": [2019, 2021], "amount": [1, 2]})
    assert claims_of(stored)["settlement_date"].to_list() == [date(2019, 12, 31), date(2021, 12, 31)]


def test_files_whose_years_mean_different_things_are_refused(tmp_path):
    paths = [
        write(tmp_path, f"{role},amount\n2020-01-15,5\n", f"{role}.csv")
        for role in ("loss_date", "report_date")
    ]
    with pytest.raises(InputError, match="only its year of report"):
        read(paths)
