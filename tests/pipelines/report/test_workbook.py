"""The workbook, read back by another library."""

import math
from datetime import datetime

import openpyxl
import polars as pl
import pytest

from pipelines.report import workbook, write_workbook
from tests.pipelines.report.books import HOSTILE, about, reviewed


def read(run, folder):
    write_workbook(run, folder / "review.xlsx")
    return openpyxl.load_workbook(folder / "review.xlsx")


@pytest.fixture(scope="module")
def book(run, tmp_path_factory):
    return read(run, tmp_path_factory.mktemp("workbook"))


def as_stored(value):
    if isinstance(value, datetime):
        return value.date()
    return math.inf if value == "unlimited" else value


def test_the_summary_follows_the_pricing_sheets_with_real_numbers_in_their_formats(run, book):
    sheet = book.worksheets[2]
    cells = {heading.value: cell for heading, cell in reversed(list(zip(sheet[4], sheet[5], strict=True)))}
    assert (sheet.title, cells["Verdict"].value) == ("Summary", run["verdicts"]["verdict"][0].capitalize())
    factor = run["indicated_factors"].filter(limit=cells["At limit"].value)["factor"].item()
    assert cells["Indicated factor"].value == pytest.approx(factor, rel=1e-14)
    assert cells["Assumed trend"].number_format == "0.00%"
    assert cells["Claims"].value == run.manifest["rows"]["used"]


def test_every_table_has_a_sheet_with_its_figures_and_column_notes(run, book):
    for name, frame in run.tables.items():
        header, *rows = book[name].values
        assert list(header) == frame.columns
        assert all(cell.comment.text for cell in book[name][1])
        assert len(rows) == frame.height
        for found, stored in zip(rows[::17], frame.rows()[::17], strict=True):
            assert list(map(as_stored, found)) == about(stored, rel=1e-14)


def test_every_sheet_is_listed_and_has_frozen_headers(book):
    assert [cell.value for cell in book["Contents"]["A"][1:]] == book.sheetnames[:2] + book.sheetnames[4:]
    assert [sheet.title for sheet in book if not sheet.freeze_panes] == []


def test_a_triangle_is_laid_out_as_a_triangle(book):
    rows = [row for row in book["Triangles"].values if isinstance(row[0], int)][:6]
    assert [(row[0], sum(value is not None for value in row[1:])) for row in rows] == [
        (2016 + place, 6 - place) for place in range(6)
    ]


def matrix(folder, claims, **limits):
    sheet = read(reviewed(folder, pl.DataFrame(claims).with_columns(year=2020), limits=limits), folder)
    sheet = sheet["Lange's matrix"]
    rows = [row for row in sheet.iter_rows(min_row=2) if row[-1].value is not None]
    italic = [cell.value for row in rows for cell in row if cell.font.italic]
    return [[cell.value for cell in row] for row in rows], italic


def test_langes_array_is_a_matrix_and_marks_the_cell_that_his_ratios_leave_out(tmp_path):
    # Lange's (1969) limits. His 20/40 policies have losses in the top layer, but don't cover all of it.
    claims = {"amount": [4_000, 15_000, 18_000, 24_000], "limit": ["10/20", "15/30", "20/40", "25/50"]}
    rows, italic = matrix(tmp_path, claims, basic="10/20", layers=["15/30", "25/50"])
    assert rows == [
        ["Layer of loss", "10,000/20,000", "15,000/30,000", "20,000/40,000", "25,000/50,000", "All policies"],
        ["Up to 10,000/20,000", 4_000, 10_000, 10_000, 10_000, 34_000],
        ["10,000/20,000 to 15,000/30,000", None, 5_000, 5_000, 5_000, 15_000],
        ["15,000/30,000 to 25,000/50,000", None, None, 3_000, 9_000, 12_000],
        ["All layers", 4_000, 15_000, 18_000, 24_000, 61_000],
    ]
    assert italic == [3_000]


def test_many_limits_share_a_column_for_each_top_that_they_reach(tmp_path):
    limits = list(range(1_000, 13_000, 1_000))
    rows, italic = matrix(tmp_path, {"amount": limits, "limit": limits}, basic=3_000, layers=[10_000])
    assert rows == [
        ["Layer of loss", "1,000 to 2,000", "3,000 to 9,000", "10,000 to 12,000", "All policies"],
        ["Up to 3,000", 3_000, 21_000, 9_000, 33_000],
        ["3,000 to 10,000", None, 21_000, 21_000, 42_000],
        ["Above 10,000", None, None, 3_000, 3_000],
        ["All layers", 3_000, 42_000, 33_000, 78_000],
    ]
    assert italic == [3_000, 21_000, 3_000]


@pytest.fixture(scope="module")
def short_book(hostile_run, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workbook, "MOST_ROWS", 100)
        return read(hostile_run, tmp_path_factory.mktemp("short"))


def test_hostile_names_stay_text(short_book):
    for name in ("Summary", "verdicts"):
        assert set(HOSTILE) <= {cell.value for cell in short_book[name]["A"]}
    assert set(HOSTILE) <= {cell.value for cell in short_book["Pricing"]["A"] if cell.data_type == "s"}
    formulas = [cell for sheet in short_book for row in sheet for cell in row if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"Pricing", "Workings"}
    assert [cell for cell in formulas if any(name in cell.value for name in HOSTILE)] == []


def test_a_table_too_long_for_a_sheet_says_so_and_points_to_its_file(hostile_run, short_book):
    text = " ".join(row[0] for row in short_book["size_trends"].values)
    assert f"Too long for a sheet: {hostile_run['size_trends'].height:,} rows" in text
    assert "tables/size_trends.parquet" in text


def test_a_folder_that_is_missing_is_an_ordinary_file_error(tmp_path):
    run = reviewed(tmp_path, pl.DataFrame({"year": [2020], "amount": [1.0]}))
    with pytest.raises(FileNotFoundError):
        write_workbook(run, tmp_path / "absent" / "review.xlsx")
