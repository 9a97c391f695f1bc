import gzip
from datetime import date

import pytest

from pipelines.errors import InputError
from pipelines.ingest.formats import delimited
from tests.pipelines.ingest.books import (
    HEADER,
    ROWS,
    as_expected,
    claims_of,
    codes,
    csv_text,
    read,
    respelled,
    write,
)

TOTAL = round(sum(row[4] for row in ROWS), 2)


@pytest.mark.parametrize(
    ("encoding", "separator", "ending"),
    [
        ("utf-8", ",", "\n"),
        ("utf-8-sig", ";", "\r\n"),
        ("utf-16", "\t", "\r\n"),
        ("utf-16-le", ",", "\n"),
        ("cp1252", ";", "\r\n"),
        ("utf-8", "|", "\r"),
    ],
)
def test_encoding_separator_and_line_ending_change_nothing(tmp_path, encoding, separator, ending):
    path = write(tmp_path, csv_text([HEADER, *ROWS], separator, ending), encoding=encoding)
    stored = read(path, review={"segment_by": "coverage"})
    assert as_expected(stored)
    assert stored.segments == ("BI", "Dégâts")
    assert stored.readings[0]["separator"] == separator
    assert codes(stored) == []


def test_a_gzipped_file_is_the_same_file(tmp_path):
    path = tmp_path / "claims.csv.gz"
    path.write_bytes(gzip.compress(csv_text([HEADER, *ROWS]).encode()))
    assert as_expected(read(path))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"claims\.csv\.gz: the file is damaged or cut off"):
        read(path)


def test_a_named_encoding_is_used(tmp_path):
    path = write(tmp_path, "year,amount,city\n2020,5,Łódź\n", encoding="cp1250")
    assert read(path, review={"segment_by": "city"}, encoding="windows-1250").segments == ("Łódź",)
    assert codes(read(path, review={"segment_by": "city"})) == ["encoding_guessed"]
    with pytest.raises(InputError, match=r"isn't utf-8 text.*input\.encoding"):
        read(path, encoding="utf-8")


@pytest.mark.parametrize(
    ("spell", "mark"),
    [
        (lambda x: f"${x:,.2f}", "."),
        (lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")), ","),
        (lambda x: f"{x:,.2f}".translate(str.maketrans(",.", " ,")), ","),
    ],
)
def test_the_decimal_mark_is_found_and_recorded(tmp_path, spell, mark):
    stored = read(write(tmp_path, [HEADER, *respelled(amount=spell, limit=spell)]))
    assert as_expected(stored)
    assert stored.readings[0]["decimal"] == {"amount": mark, "limit": mark}


def test_a_column_that_could_be_read_both_ways_names_decimal(tmp_path):
    path = write(tmp_path, "year;amount\n2020;750\n2020;1.234\n")
    with pytest.raises(InputError, match=r'row 3, column "amount": "1.234".*input\.decimal'):
        read(path)
    assert claims_of(read(path, decimal=","))["size"].to_list() == [750, 1234]
    assert claims_of(read(path, decimal="."))["size"].to_list() == [1.234, 750]


def test_a_column_that_proves_nothing_follows_the_others(tmp_path):
    path = write(tmp_path, "year;amount;deductible\n2020;12,5;1.000\n")
    assert claims_of(read(path))["deductible"].to_list() == [1000]


def test_the_last_of_many_rows_can_settle_the_mark_but_not_quietly(tmp_path):
    stored = read(write(tmp_path, "year;amount\n" + "2020;1.250\n" * 5_000 + "2020;99,5\n"))
    assert claims_of(stored)["size"].max() == 1250
    assert codes(stored) == ["spelling_thinly_shown"]


def test_a_column_spelled_both_ways_is_refused(tmp_path):
    with pytest.raises(InputError, match="spelled both ways"):
        read(write(tmp_path, "year;amount\n2020;12.5\n2020;12,5\n2020;1,250\n"), max_invalid=1)


def test_a_late_decimal_is_kept_and_a_late_word_is_one_invalid_row(tmp_path):
    whole = "year,amount\n" + "2020,100\n" * 50_000
    assert claims_of(read(write(tmp_path, whole + "2020,12.75\n")))["size"][0] == 12.75
    stored = read(write(tmp_path, whole + "2020,pending\n"))
    assert stored.rows == {"read": 50_001, "used": 50_000, "excluded": {"invalid": 1}}
    assert stored.excluded().rows() == [("claims.csv", 50_002, "invalid", "amount", "pending")]


@pytest.mark.parametrize(
    "foot",
    [
        ["Total", "", "", "", TOTAL, "", ""],
        ["", "", "Grand Total", "", 1.5, "", ""],
        ["", "", "", "", TOTAL, "", ""],
        ["TOTAL:", "", 2021, "", TOTAL, "", ""],
        ["", "", 2021, "Total", TOTAL, "", ""],
    ],
)
def test_titles_empty_rows_totals_and_notes_are_never_claims(tmp_path, foot):
    above = [["Loss run, by year"], ["Valued", "2022-01-31"], [], HEADER]
    rows = [
        *above,
        *ROWS[:5],
        [],
        [""] * 7,
        ["2019 Total", "", "", "", 9],
        HEADER,
        *ROWS[5:],
        foot,
        [],
        ["Page 1"],
    ]
    stored = read(write(tmp_path, rows))
    assert as_expected(stored)
    assert stored.readings[0]["header_row"] == 4


def test_claims_that_only_mention_a_total_are_kept(tmp_path):
    rows = [
        ["kind", "year", "amount"],
        ["Total", 2020, 5],
        ["Total", 2020, 6],
        ["Total Freight Inc", 2021, 7],
    ]
    assert read(write(tmp_path, rows)).rows["used"] == 3
    rows = [["kind", "year", "amount"], ["Partial", 2020, 5], ["Total", 2020, 60], ["Partial", 2021, 7]]
    assert read(write(tmp_path, rows)).rows["used"] == 3


def test_subtotals_that_carry_a_year_are_known_by_their_sums(tmp_path):
    rows = [
        ["line", "year", "amount"],
        ["", "", "($000)"],
        ["BI", 2020, 5],
        ["BI", 2020, 6],
        ["BI Total", 2020, 11],
    ]
    stored = read(write(tmp_path, [*rows, ["PD", 2020, 1], ["PD", 2020, 2], ["PD Total", 2020, 3]]))
    assert (claims_of(stored)["size"].to_list(), codes(stored)) == ([1, 2, 5, 6], ["total_rows"])


def test_a_file_that_is_utf8_in_part_has_one_spelling_of_each_label(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_bytes("year,amount,line\n2020,1,Dégâts\n".encode() + "2020,2,Dégâts\n".encode("cp1252"))
    assert read(path, review={"segment_by": "line"}).segments == ("Dégâts",)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("2020,5,BI\n2020,12", "file_cut_off"),
        ("2020,5,BI\n2020,6,B.I.\n", "similar_labels"),
        ("2020,5,BI\n2020,6,PD.\n", "similar_labels"),
    ],
)
def test_what_may_be_a_slip_gets_a_notice(tmp_path, rows, code):
    path = write(tmp_path, "year,amount,line\n" + rows)
    assert code in codes(read(path, review={"segment_by": "line"}, where="line <> 'PD'"))


def test_a_claim_without_a_year_is_invalid_even_at_the_foot(tmp_path):
    stored = read(write(tmp_path, [HEADER, *ROWS, ["C99", "", "", "BI", 70, 1000, 0]]), max_invalid=0.5)
    assert stored.excluded().select("row", "reason", "column").rows() == [(14, "invalid", "year")]


@pytest.mark.parametrize(("form", "order"), [("%d/%m/%Y", "dmy"), ("%m/%d/%y", "mdy")])
def test_the_order_of_day_and_month_is_found_and_recorded(tmp_path, form, order):
    stored = read(write(tmp_path, [HEADER, *respelled(loss_date=lambda day: day.strftime(form))]))
    assert as_expected(stored)
    assert stored.readings[0]["date_order"] == {"loss_date": order}


def test_unsettled_dates_name_date_order_only_where_the_order_matters(tmp_path):
    path = write(tmp_path, "loss_date,amount\n6/12/2021,5\n1/2/2020,6\n")
    stored = read(path)
    assert claims_of(stored)["year"].to_list() == [2020, 2021]
    assert "loss_date" not in stored.book("all").columns
    assert codes(stored) == ["date_order_unknown"]
    with pytest.raises(InputError, match=r"6/12/2021.*input\.date_order"):
        read(path, as_of=date(2021, 9, 30))
    assert read(path, as_of=date(2021, 9, 30), date_order="mdy").rows["used"] == 2
    with pytest.raises(InputError, match=r"input\.date_order"):
        read(write(tmp_path, "loss_date,report_date,amount\n6/12/2021,7/12/2021,5\n"))


def test_years_headers_and_segments_match_in_any_case_and_spacing(tmp_path):
    header = [f" {name.upper().replace('_', ' ')} " for name in HEADER]
    rows = respelled(year=lambda year: {2019: "2019.0", 2020: " 2020", 2021: "AY2021"}[year])
    rows[0][3] = "bi "
    stored = read(write(tmp_path, [header, *rows]), review={"segment_by": "Coverage"})
    assert as_expected(stored)
    assert stored.segments == ("BI", "Dégâts")


def test_a_row_with_a_cell_too_many_is_invalid_not_misread(tmp_path):
    stored = read(write(tmp_path, "year,amount,note\n2020,1,234.50,x\n2020,7,y,\n"), max_invalid=0.5)
    assert claims_of(stored)["size"].to_list() == [7]
    assert stored.excluded().select("row", "reason").rows() == [(2, "invalid")]


def test_an_unquoted_thousands_comma_is_caught_even_before_an_empty_last_cell(tmp_path):
    text = "year,amount,deductible\n2020,7,None\n2020,1,234.50,\n2020,8,\n2020,9,0,\n"
    stored = read(write(tmp_path, text), max_invalid=0.5)
    assert claims_of(stored)["size"].to_list() == [7, 8, 9]
    assert stored.excluded().select("row", "value").rows() == [(3, "1,234.50")]


def test_stray_quotes_and_line_breaks_in_cells_lose_no_row(tmp_path):
    text = 'year,note,amount\n2020,5" pipe,1\n2020,"two\nlines",2\n2020,6" pipe,3\n2020,"a ""b"", c",0\n'
    stored = read(write(tmp_path, text))
    assert claims_of(stored)["size"].to_list() == [1, 2, 3]
    assert stored.excluded()["row"].to_list() == [5]


def test_a_quote_that_swallows_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        read(write(tmp_path, 'year,amount,note\n2020,1,"big\n2020,2,x\n2020,3,y\n'))


def test_two_columns_of_one_name_are_refused_only_if_it_is_used(tmp_path):
    assert read(write(tmp_path, "year,amount,x,x\n2020,1,2,3\n")).rows["used"] == 1
    with pytest.raises(InputError, match='both called "amount"'):
        read(write(tmp_path, "year,amount,amount\n2020,1,2\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("\n \n", "empty"),
        ("year,amount", "no rows"),
        ("year,amount\n\n\n", "no rows"),
        ("<html><table>", "isn't Parquet, CSV"),
        ("2020,5\n2021,6\n", "no column for amount"),
    ],
)
def test_a_file_with_no_claims_in_it_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"claims\.csv: .*{cause}"):
        read(write(tmp_path, text))
    assert not (tmp_path / ".store").exists()


def test_a_file_too_large_for_memory_is_read_alike(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_IN_MEMORY_BYTES", 0)
    assert as_expected(read(write(tmp_path, [HEADER, *ROWS])))
    assert as_expected(read(write(tmp_path, [HEADER, [], *ROWS, ["Total", "", "", "", TOTAL]])))
