from datetime import date

import polars as pl

from tests.pipelines.ingest.books import claims_of, clean_frame, codes, read_frame

JUNE, DECEMBER = date(2020, 6, 30), date(2020, 12, 31)
VALUED = pl.DataFrame(
    [
        ("A", 2019, "2019-12-31", 0, 900),
        ("A", 2019, "2020-12-31", 100, None),
        ("A", 2019, "2021-12-31", 150, 900),
        ("B", 2019, "2019-12-31", 70, 900),
        ("B", 2019, "2020-12-31", 0, 900),
        ("A", 2021, "2021-12-31", 30, 900),
    ],
    schema=["claim_id", "year", "valuation_date", "amount", "limit"],
    orient="row",
)


def sizes(stored):
    return claims_of(stored)["size"].to_list()


def test_a_run_as_of_a_date_equals_one_on_the_file_cut_there(tmp_path):
    cut = clean_frame().filter(pl.col("loss_date") <= JUNE)
    stored = read_frame(tmp_path, clean_frame(), JUNE)
    assert stored.year_digests("all") == read_frame(tmp_path, cut).year_digests("all")
    assert stored.rows["excluded"] == {"after_as_of": 12 - cut.height}


def test_without_dates_only_whole_years_are_known(tmp_path):
    columns = {"year": [2019, 2020, 2021], "amount": [1, 2, 3]}
    assert sizes(read_frame(tmp_path, columns, JUNE)) == [1]
    assert sizes(read_frame(tmp_path, columns, DECEMBER)) == [1, 2]


def test_a_claim_is_unknown_until_it_is_reported(tmp_path):
    columns = {"year": [2019, 2019, 2020], "amount": [1, 2, 3], "report_date": [None, DECEMBER, JUNE]}
    assert sizes(read_frame(tmp_path, columns, JUNE)) == [1, 3]


def test_a_final_settlement_is_unknown_until_it_is_made(tmp_path):
    columns = {"year": 2019, "amount": [1, 2, 3], "settlement_date": [JUNE, DECEMBER, None]}
    assert sizes(read_frame(tmp_path, columns, JUNE)) == [1]
    assert sizes(read_frame(tmp_path, columns)) == [1, 2, 3]


def test_a_valued_claim_is_known_but_not_its_later_settlement(tmp_path):
    columns = {"year": 2019, "amount": [1, 2], "settlement_date": [JUNE, DECEMBER], "valuation_date": JUNE}
    assert claims_of(read_frame(tmp_path, columns, JUNE))["settlement_date"].to_list() == [JUNE, None]


def test_the_window_is_counted_on_what_was_known(tmp_path):
    columns = {"year": [2016, 2017, 2018, 2019, 2020, 2021], "amount": [1, 2, 3, 4, 0, 6]}
    stored = read_frame(tmp_path, columns, DECEMBER, review={"window": 2})
    assert stored.book("all").years == (2018, 2019)
    assert stored.rows["excluded"] == {"outside_years": 2, "after_as_of": 1, "not_positive": 1}


def test_the_latest_valuation_is_the_claim_and_all_are_kept(tmp_path):
    stored = read_frame(tmp_path, VALUED)
    assert sizes(stored) == [150, 30]
    assert stored.rows["excluded"] == {"superseded": 3, "not_positive": 1}
    book = stored.book("all")
    history = book.valuations(2019).sort("claim_id", "valuation_date")
    assert history["paid"].to_list() == [0, 100, 150, 70, 0]
    assert set(history.columns) == book.columns
    assert book.valuations(2021)["paid"].to_list() == [30]


def test_as_of_a_date_the_valuation_of_that_time_is_the_claim(tmp_path):
    stored = read_frame(tmp_path, VALUED, JUNE)
    assert sizes(stored) == [70]
    assert stored.book("all").valuations(2019) is None


def test_an_older_valuation_changes_the_digest_of_its_year(tmp_path):
    other = VALUED.with_columns(pl.col("amount").replace(70, 71))
    before, after = (read_frame(tmp_path, frame).year_digests("all") for frame in (VALUED, other))
    assert (before[2019] == after[2019], before[2021] == after[2021]) == (False, True)


def test_valuations_that_cannot_be_linked_get_a_notice(tmp_path):
    assert "unlinked_valuations" in codes(read_frame(tmp_path, VALUED.drop("claim_id")))
