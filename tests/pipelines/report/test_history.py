"""A backfill's page."""

import polars as pl

from pipelines.report import write_history
from tests.pipelines.report.books import Read


def read(history, folder):
    write_history(history, "book", folder / "history.html")
    return Read(folder / "history.html")


def test_each_date_has_its_verdict_and_a_failed_date_its_reason(history, tmp_path):
    page = read(history, tmp_path)
    assert "<i>auto</i> 3 runs, as of the end of 2021 to 2023" in page.text
    assert "2022-12-31 Uniform 5.00% 0.0010" in page.text
    assert "One year gives no trend." in page.text
    assert "2020-12-31 No <claims> yet." in page.text


def test_a_date_with_no_trend_is_a_gap_and_not_a_zero(history, tmp_path):
    band, line = read(history, tmp_path).charts["trend"]["data"]
    assert (line["x"], line["y"]) == ([2021, 2022, 2023], [None, 0.05, 0.06])
    assert (band["x"], band["y"]) == ([2022, 2023, 2023, 2022], [0.04, 0.05, 0.07, 0.06])


def test_a_projection_stands_beside_what_happened(history, tmp_path):
    assert "2021-12-31 2023 25,000 100,000 1.640 1.600 2.50%" in read(history, tmp_path).text


def test_an_ultimate_factor_stands_between_the_undeveloped_one_and_what_emerged(history, tmp_path):
    page = read(history, tmp_path)
    lines = [trace["y"] for trace in page.charts["backtest_1"]["data"]]
    assert lines == [[1.5] * 3, [1.71] * 3, [1.8, 1.8, None]]
    assert "2022-12-31 25,000 100,000 1.500 1.710 1.800 2023-12-31" in page.text


def test_several_segments_open_on_an_overview_that_counts_changes_of_verdict(history, tmp_path):
    other = history.filter(pl.col("verdict") == "uniform").with_columns(segment=pl.lit("home"))
    text = read(pl.concat([history, other]), tmp_path).text
    assert "<i>auto</i> 2023-12-31 Uniform 6.00% 0.0010 1 home 2023-12-31 Uniform 6.00% 0.0010 0" in text


def test_a_history_without_runs_says_so(history, tmp_path):
    page = read(history.filter(measure="failed"), tmp_path)
    assert "No date of the backfill gave a run." in page.text
    assert page.charts == {}
