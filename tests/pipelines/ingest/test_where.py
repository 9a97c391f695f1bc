from datetime import date

import polars as pl
import pytest

from pipelines.errors import InputError
from tests.pipelines.ingest.books import claims_of, codes, read, read_frame, write

FRAME = pl.DataFrame(
    {
        "year": 2020,
        "amount": [9.5, 100.0, 2_000.0],
        "state": ["TX", "NY", "CA"],
        "Date Closed": [date(2020, 1, 15), date(2020, 11, 2), date(2021, 3, 4)],
        "zip": ["01234", "10465", "10466"],
        "open": [True, False, False],
    }
)
SPELLED = """Year;Amount;State;date closed;zip;open
2020;9,50;tx ;15/01/2020;01234;TRUE
2020;100;NY;02/11/2020;10465;FALSE
2020;2.000;CA;04/03/2021;10466;FALSE
"""


@pytest.mark.parametrize(
    "where",
    [
        "state <> 'TX'",
        "amount > 20 AND state IN ('NY', 'CA', 'select')",
        "\"Date Closed\" >= '2020-06-01'",
        "\"Date Closed\" > DATE '2020-06-01' AND year = 2020",
        "zip IN ('10465', '10466')",
        "NOT open",
        "amount >= 0.1K",
        "amount * 10_000 >= 1M",
        "10 < amount <= 2K",
        '"Date Closed" > 2020-06-01',
    ],
)
def test_a_condition_means_the_same_in_typed_and_in_spelled_files(tmp_path, where):
    for stored in (read_frame(tmp_path, FRAME, where=where), read(write(tmp_path, SPELLED), where=where)):
        assert claims_of(stored)["size"].to_list() == [100, 2_000]
        assert stored.rows["excluded"] == {"filtered": 1}


@pytest.mark.parametrize(
    "where",
    [
        "state IN (SELECT state FROM read_csv('{other}'))",
        "state IN (FROM \"read_csv\"('{other}'))",
        "EXISTS (select 1 from other)",
        "true; DROP TABLE claims",
    ],
)
def test_a_condition_cannot_read_another_file(tmp_path, where):
    other = write(tmp_path, "state\nTX\n", "other.csv")
    with pytest.raises(InputError, match="only be a condition on the file's own columns"):
        read_frame(tmp_path, FRAME, where=where.format(other=other))


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("amount > avg(amount)", "each row by itself"),
        ("amount + 1", "true or false"),
        ("state = TX", 'no column "TX".*single quotes'),
        ("amount > '20'", "remove the quotes"),
        ("state > 5", "compare"),
        ("amount >", r"input\.where"),
        ("amount > 1X", "1X is not a number"),
        ("amount > 1 M", r"input\.where"),
        ("amount > 1,000", "without commas"),
        ("1 < amount > 5", "its own two sides"),
        ("\"Date Closed\" > '01/10/2020'", "'2020-01-10' or '2020-10-01'"),
        ('"Date Closed" > 2020', "holds dates"),
    ],
)
def test_a_wrong_condition_is_refused_with_its_cause(tmp_path, where, cause):
    with pytest.raises(InputError, match=cause):
        read_frame(tmp_path, FRAME, where=where)


def test_na_is_a_word_where_the_condition_asks_for_it(tmp_path):
    columns = {"year": 2020, "amount": [1, 2], "region": ["NA", "EU"]}
    assert claims_of(read_frame(tmp_path, columns, where="region = 'NA'"))["size"].to_list() == [1]


def test_a_row_that_cannot_be_judged_is_not_dropped_quietly(tmp_path):
    columns = {"year": 2020, "amount": 5, "age": ["30", "40", None, "old"]}
    stored = read_frame(tmp_path, columns, where="age > 20", max_invalid=0.5)
    assert stored.rows["excluded"] == {"filtered": 1, "invalid": 1}
    assert codes(stored) == ["invalid_rows", "where_undecided"]


def test_limits_are_compared_as_amounts_however_both_sides_spell_them(tmp_path):
    path = write(
        tmp_path, "year,amount,limit\n2020,1,500K\n2020,2,1000000\n2020,3,Unlimited\n2020,4,100/300\n"
    )
    assert claims_of(read(path, where="limit >= 1M"))["size"].to_list() == [2, 3]
