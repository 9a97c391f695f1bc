"""Files that a plain reader would misread, or that would cost it all its memory."""

import gzip
import re
import zipfile
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from pipelines.errors import InputError
from pipelines.ingest import ingest
from pipelines.ingest.formats import bounds
from tests.pipelines.ingest.books import (
    HEADER,
    ROWS,
    as_expected,
    claims_of,
    clean_frame,
    codes,
    read,
    respelled,
    settings_for,
    write,
    write_workbook,
)

SHEET = "xl/worksheets/sheet1.xml"


def rewritten(path, member, change):
    """The workbook, with one of its parts changed."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert change(parts[member]) != parts[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text) if name == member else text)
    return path


def test_1904_dates_survive_the_second_set_of_properties_that_excel_2013_writes(tmp_path):
    with xlsxwriter.Workbook(
        tmp_path / "mac.xlsx", {"date_1904": True, "default_date_format": "d/m/yy"}
    ) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(at, 0, row)
    later = '<extLst><ext uri="u" xmlns:x15="x15"><x15:workbookPr chartTrackingRefBase="1"/></ext></extLst>'
    path = rewritten(
        tmp_path / "mac.xlsx",
        "xl/workbook.xml",
        lambda text: text.replace("</workbook>", f"{later}</workbook>"),
    )
    assert as_expected(read(path))


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize("names", [{}, {"limit": "Policy Limit", "deductible": "Policy Deductible"}])
def test_every_column_is_found_under_a_header_of_two_rows(tmp_path, kind, names):
    rows = [[*HEADER[:5], "Policy", None], [*[None] * 5, "Limit", "Deductible"], *ROWS]
    merge = lambda book: book["Claims"].merge_cells("F1:G1")  # noqa: E731
    path = write(tmp_path, rows) if kind == "csv" else write_workbook(tmp_path, rows, mend=merge)
    assert as_expected(read(path, columns=names))


def test_a_label_merged_down_is_in_each_row_but_an_amount_counts_once(tmp_path):
    def merge(book):
        for cells in ("A2:A4", "B2:B3", "C4:C5"):
            book["Claims"].merge_cells(cells)

    rows = [
        ["state", "year", "amount"],
        ["NY", 2020, 1],
        [None, None, 2],
        [None, 2021, 4],
        ["TX", 2021, None],
    ]
    stored = read(write_workbook(tmp_path, rows, mend=merge), review={"segment_by": "state"})
    assert claims_of(stored).select("segment", "year", "size").rows() == [
        ("NY", 2020, 1),
        ("NY", 2020, 2),
        ("NY", 2021, 4),
    ]
    assert "merged_amounts" in codes(stored)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: re.sub(r"<(/?)(?=\w)", r"<\1x:", text).replace("xmlns=", "xmlns:x="),
        lambda text: re.sub(r' r="\w+"', "", text),
    ],
    ids=["prefixed", "no references"],
)
def test_an_error_cell_is_invalid_however_the_sheet_is_written(tmp_path, change):
    path = write_workbook(tmp_path, [["year", "amount", "deductible"], [2020, 5, "#REF!"], [2020, 6, 1]])
    stored = read(rewritten(path, SHEET, change), max_invalid=0.5)
    assert stored.excluded().rows() == [("claims.xlsx", 2, "invalid", "deductible", "#REF!")]


def test_a_new_kind_of_error_in_an_unused_column_is_ignored(tmp_path):
    path = write_workbook(tmp_path, [[*HEADER, "Note"], *([*row, "#REF!"] for row in ROWS)])
    assert as_expected(read(rewritten(path, SHEET, lambda text: text.replace("#REF!", "#SPILL!"))))


def test_formulas_saved_as_0_and_never_calculated_get_a_notice(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "claims.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(
            [["year", "amount", "deductible"], [2020, 900, "=5*100"], [2020, 800, "=250"]]
        ):
            sheet.write_row(at, 0, row)
    (notice,) = (notice for notice in read(tmp_path / "claims.xlsx").notices if "formula" in notice.code)
    assert 'column "deductible": 2 formulas' in notice.message


def test_a_deductible_shown_as_a_percentage_stops_the_run(tmp_path):
    def percent(book):
        book["Claims"]["C3"].number_format = "0%"

    rows = [["year", "amount", "deductible"], [2020, 900, 500], [2020, 800, 0.02]]
    with pytest.raises(InputError, match=r"row 3.*shown as a percentage"):
        read(write_workbook(tmp_path, rows, mend=percent))
    with pytest.raises(InputError, match=r'"2%" is a percentage'):
        read(write(tmp_path, "year,amount,deductible\n2020,900,500\n2020,800,2%\n"))


@pytest.mark.parametrize("cells", [("JPY 100", "USD 100"), ("€5", "5 GBP")])
def test_amounts_in_two_currencies_stop_the_run_in_one_file_or_two(tmp_path, cells):
    with pytest.raises(InputError, match="can't be added"):
        read(write(tmp_path, [["year", "amount"], *([2020, cell] for cell in cells)]))
    with pytest.raises(InputError, match="can't be added"):
        read(
            [
                write(tmp_path, [["year", "amount"], [2020, cell]], f"{at}.csv")
                for at, cell in enumerate(cells)
            ]
        )


@pytest.mark.parametrize(("origin", "first_day"), [("sas", date(1960, 1, 1)), ("r", date(1970, 1, 1))])
def test_day_numbers_of_another_program_stop_until_their_origin_is_given(tmp_path, origin, first_day):
    path = write(tmp_path, [HEADER, *respelled(loss_date=lambda day: (day - first_day).days)])
    with pytest.raises(InputError, match=r"input\.date_origin"):
        read(path)
    assert as_expected(read(path, date_origin=origin))


def test_a_short_year_that_comes_first_is_found_or_asked_for(tmp_path):
    assert as_expected(read(write(tmp_path, [HEADER, *respelled(loss_date="{:%y-%m-%d}".format)])))
    with pytest.raises(InputError, match=r"input\.date_order"):
        read(write(tmp_path, "loss_date,amount\n18-03-10,5\n19-08-12,7\n"))


def test_a_column_of_split_limits_has_one_unit(tmp_path):
    def limits(*cells):
        stored = read(write(tmp_path, [["year", "amount", "limit"], *([2020, 5, cell] for cell in cells)]))
        return sorted(claims_of(stored)["limit"])

    assert limits("2500/5000", "10000/20000") == [2_500, 10_000]
    assert limits("2500/5000", "100/300") == [100_000, 2_500_000]
    with pytest.raises(InputError, match=r"input\.codes\.limit"):
        limits("2500/5000", "100/300", "10000/20000")


def test_a_time_with_an_offset_gives_its_local_date_and_a_period_its_first_day(tmp_path):
    instant = pa.array([datetime(2019, 12, 31, 20, tzinfo=UTC)], pa.timestamp("us", "+05:30"))
    unused = pa.array([timedelta(1)]), pa.array([[1]])
    table = pa.table([instant, [5.0], *unused], names=["loss_date", "amount", "span", "list"])
    pq.write_table(table, tmp_path / "offset.parquet")
    marks = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    schema = pa.schema([pa.field("loss_date", pa.int64(), metadata=marks), ("amount", pa.float64())])
    pq.write_table(pa.table([[50 * 12], [5.0]], schema=schema), tmp_path / "period.parquet")
    for name in ("offset.parquet", "period.parquet"):
        assert claims_of(read(tmp_path / name)).select("year", "loss_date").rows() == [
            (2020, date(2020, 1, 1))
        ]


def test_a_frame_may_mix_numbers_and_words_in_a_column(tmp_path):
    mixed = {"limit": [100_000, "Unlimited"], "note": [object(), {}]}
    frame = pl.DataFrame(
        {"year": 2020, "amount": [5, 7], **mixed}, schema_overrides=dict.fromkeys(mixed, pl.Object)
    )
    assert claims_of(ingest(settings_for(), tmp_path, frame=frame))["limit"].to_list() == [1e5, float("inf")]


def test_a_parquet_page_whose_checksum_fails_is_refused(tmp_path):
    path, amount = tmp_path / "claims.parquet", pa.array([1234.5]).buffers()[1].to_pybytes()[:8]
    options = {"compression": "none", "write_statistics": False, "write_page_checksum": True}
    pq.write_table(pa.table({"year": [2020], "amount": [1234.5]}), path, **options)
    path.write_bytes(path.read_bytes().replace(amount, amount[:6] + b"\xa0\x41"))
    with pytest.raises(InputError, match=r"claims\.parquet: the file is damaged"):
        read(path)


def test_damage_anywhere_in_parquet_pages_is_refused_or_read_but_never_a_crash(tmp_path):
    path, refused = tmp_path / "claims.parquet", 0
    clean_frame().write_parquet(path, compression="uncompressed")
    whole = path.read_bytes()
    for at in range(4, len(whole) // 2, len(whole) // 40):
        path.write_bytes(whole[:at] + b"\xff" * 8 + whole[at + 8 :])
        try:
            read(path)
        except InputError:
            refused += 1
    assert refused >= 5


@pytest.mark.parametrize(
    ("filler", "limit"), [(b" ", "longer than the limit"), (b"\n", "more lines with no figure")]
)
def test_megabytes_of_spaces_or_line_ends_are_refused_at_a_limit(tmp_path, filler, limit):
    (tmp_path / "claims.csv.gz").write_bytes(gzip.compress(b"year,amount\n2020,5\n" + filler * 5_000_000, 1))
    with pytest.raises(InputError, match=limit):
        read(tmp_path / "claims.csv.gz")
    assert not [path for path in (tmp_path / ".store").rglob("*") if path.is_file() and path.stat().st_size]


def test_a_gzip_is_refused_once_it_has_unpacked_too_far(tmp_path, monkeypatch):
    monkeypatch.setattr(bounds, "UNPACKED_ALLOWANCE", 1 << 20)
    (tmp_path / "claims.csv.gz").write_bytes(gzip.compress(b"year,amount\n" + b"2020,5\n" * 1_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(tmp_path / "claims.csv.gz")


def test_twenty_thousand_columns_are_refused(tmp_path):
    rows = [["year", "amount", *range(20_000)], [2020, 5, *range(20_000)]]
    with pytest.raises(InputError, match="20,002 columns; the limit is 16,384"):
        read(write(tmp_path, rows))


def test_a_total_is_no_claim_where_the_year_comes_from_the_name_of_the_sheet(tmp_path):
    sheets = {f"AY {year}": [["id", "amount"], ["a", 5], ["b", 7], ["Total", 12]] for year in (2019, 2020)}
    stored = read(write_workbook(tmp_path, sheets), sheet=list(sheets), columns={"year": "year in name"})
    assert claims_of(stored).group_by("year").agg(pl.col("size").sum()).sort("year").rows() == [
        (2019, 12),
        (2020, 12),
    ]


def test_an_empty_column_called_year_is_passed_over_for_the_date_of_loss(tmp_path):
    frame = clean_frame().with_columns(year=pl.lit(None, pl.Int64))
    frame.write_parquet(tmp_path / "claims.parquet")
    assert as_expected(read(tmp_path / "claims.parquet"))
    assert as_expected(read(write(tmp_path, frame.write_csv())))
