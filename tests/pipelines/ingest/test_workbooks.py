import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt

from pipelines.errors import InputError
from pipelines.ingest.formats import xlsx
from tests.pipelines.ingest.books import (
    HEADER,
    ROWS,
    as_expected,
    claims_of,
    clean_frame,
    read,
    respelled,
    write,
    write_workbook,
)


def serial(day, epoch=date(1899, 12, 30)):
    return (day - epoch).days


def test_the_claims_are_found_on_any_sheet_below_titles_and_above_a_total(tmp_path):
    rows = [["Loss run"], [], HEADER, *ROWS[:4], [], *ROWS[4:], ["Total", None, None, None, 5.5]]
    sheets = {"Notes": [["Prepared for the committee"]], "Empty": [], "Data": [[None, *row] for row in rows]}
    stored = read(write_workbook(tmp_path, sheets))
    assert as_expected(stored)
    assert (stored.readings[0]["sheet"], stored.readings[0]["header_row"]) == ("Data", 3)


def test_the_same_claims_are_stored_alike_in_every_format(tmp_path):
    clean_frame().reverse().write_parquet(tmp_path / "claims.parquet")
    old = xlwt.Workbook()
    sheet = old.add_sheet("Claims")
    for row, cells in enumerate([HEADER, *ROWS]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="d/m/yy" if column == 1 else "General"))
    old.save(tmp_path / "claims.xls")
    write_workbook(tmp_path, [HEADER, *ROWS])
    write(tmp_path, [HEADER, *ROWS])
    stored = [read(tmp_path / f"claims.{kind}") for kind in ("parquet", "csv", "xlsx", "xls")]
    assert all(map(as_expected, stored))
    assert all(claims.year_digests("all") == stored[0].year_digests("all") for claims in stored)


def test_a_column_that_is_empty_for_2000_rows_is_read(tmp_path):
    rows = [["year", "amount", "deductible"], *[[2020, 10]] * 2_000, [2020, 10, 250.5]]
    assert claims_of(read(write_workbook(tmp_path, rows)))["deductible"].sum() == 250.5


def test_numbers_as_text_and_dates_as_serial_numbers_are_read(tmp_path):
    rows = respelled(amount="{:,.2f}".format, year=str, loss_date=serial)
    assert as_expected(read(write_workbook(tmp_path, [HEADER, *rows])))


def test_serial_numbers_count_from_1904_where_the_workbook_says_so(tmp_path):
    def mac(book):
        book.epoch = openpyxl.utils.datetime.MAC_EPOCH

    rows = respelled(loss_date=lambda day: serial(day, date(1904, 1, 1)))
    assert as_expected(read(write_workbook(tmp_path, [HEADER, *rows], mend=mac)))


def test_true_numbers_keep_every_digit_beside_text_with_a_decimal_comma(tmp_path):
    cells = [1e-12, 0.123456789012345, 1.234, "12,5", "1.500"]
    stored = read(write_workbook(tmp_path, [["year", "amount"], *([2020, cell] for cell in cells)]))
    assert claims_of(stored)["size"].to_list() == [1e-12, 0.123456789012345, 1.234, 12.5, 1500]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_an_error_or_an_uncalculated_formula_is_invalid_not_empty(tmp_path, cell):
    rows = [[], [None, "year", "amount", "deductible"], [None, 2020, 5, cell], [None, 2020, 6, 1]]
    stored = read(write_workbook(tmp_path, rows), max_invalid=0.5)
    assert stored.excluded().rows() == [("claims.xlsx", 3, "invalid", "deductible", cell)]


def test_two_sheets_of_claims_name_sheet_which_may_list_both(tmp_path):
    path = write_workbook(tmp_path, {"2019": [HEADER, *ROWS[:5]], "Later": [HEADER, *ROWS[5:]]})
    with pytest.raises(InputError, match=r'"2019", "Later".*input\.sheet'):
        read(path)
    with pytest.raises(InputError, match='no sheet "Other"'):
        read(path, sheet="Other")
    assert read(path, sheet="later").rows["used"] == 7
    assert as_expected(read(path, sheet=[2019, "Later"]))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 1_000)
    with pytest.raises(InputError, match=r"unpacks to .* the limit is 1,000"):
        read(write_workbook(tmp_path, [HEADER, *ROWS]))


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_is_loaded(tmp_path):
    path = write_workbook(
        tmp_path, [HEADER, *ROWS], mend=lambda book: book["Claims"].cell(1_048_576, 16_384, 1)
    )
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns"):
        read(path)


def test_a_cut_off_workbook_and_a_zip_archive_are_named(tmp_path):
    path = write_workbook(tmp_path, [HEADER, *ROWS])
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match=r"claims\.xlsx: the file is damaged"):
        read(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("claims.csv", "year,amount\n2020,1\n")
    with pytest.raises(InputError, match="zip archive"):
        read(path)
