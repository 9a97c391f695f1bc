"""A table's rows, read back by calamine, which undoes the file format's escapes as Excel does."""

import io
import math
from datetime import date

import polars as pl
from polars.testing import assert_frame_equal
from xlsxwriter import Workbook

from pipelines.report.blocks import Heading
from pipelines.report.sheets import Formats, Sheet
from pipelines.report.table_rows import write_with_rows


def read_back(folder, frame, kinds):
    outline = io.BytesIO()
    with Workbook(outline, {"in_memory": True}) as workbook:
        sheet = Sheet(workbook, Formats(workbook), "table")
        headings = [Heading(name, kind) for name, kind in zip(frame.columns, kinds, strict=True)]
        sheet.headings(headings)
        sheet.reserve(headings, frame)
    write_with_rows(outline, {0: frame}, folder / "table.xlsx")
    return pl.read_excel(folder / "table.xlsx")


def test_every_type_of_cell_comes_back_exactly_and_an_empty_one_stays_empty(tmp_path):
    frame = pl.DataFrame(
        {
            "text": [" a < b & c ", "=1+1", None, "bell\x07 _x0041_ \r\n名"],
            "number": [0.1 + 0.2, -1e-300, 1e21, None],
            "count": [None, 0, -7, 2**40],
            "flag": [True, None, False, True],
            "date": [date(1988, 2, 29), date(2031, 1, 1), None, date(2000, 1, 1)],
        }
    )
    assert_frame_equal(read_back(tmp_path, frame, frame.columns), frame, check_exact=True)


def test_no_limit_is_a_word_and_text_is_cut_to_what_a_cell_holds(tmp_path):
    frame = pl.DataFrame({"limit": [math.inf], "note": ["x" * 40_000]})
    assert read_back(tmp_path, frame, ["limit", "text"]).row(0) == ("unlimited", "x" * 32_766 + "…")
