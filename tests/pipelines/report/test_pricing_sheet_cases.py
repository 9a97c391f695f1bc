"""Books that the pricing sheet follows only with care, or not at all, read from its stored values."""

import openpyxl
import polars as pl
import pytest

from pipelines.report import workbook, write_workbook
from tests.pipelines.report.books import reviewed
from tests.pipelines.report.calc import changes, column, factors
from trendcore.simulation import draw_book

ONE_SEGMENT = "Factors, and the cost of a claim at each limit"
LOADS = {"allocated_expense": 20_000, "risk_measure": "variance", "risk_load": 2e-7}
LISTED = draw_book("threshold", years=4).frame


@pytest.fixture
def priced(tmp_path, monkeypatch):
    def run_and_sheet(claims, **settings):
        run = reviewed(tmp_path, claims, fit={"families": ["lognormal"]}, **settings)
        monkeypatch.setattr(workbook, "MOST_ROWS", 10)
        write_workbook(run, tmp_path / "review.xlsx")
        return run["indicated_factors"], openpyxl.load_workbook(tmp_path / "review.xlsx", data_only=True)

    return run_and_sheet


def words(book):
    return " ".join(str(cell.value) for cell in book["Pricing"]["A"])


def test_split_limits_and_the_claims_own_expense_give_the_runs_costs(priced):
    claims = draw_book(years=4, claims=400).frame.select("year", "amount", "limit")
    claims = claims.with_columns(
        occurrence_limit="limit",
        occurrence_id=pl.format("{}-{}", "year", pl.int_range(pl.len()) // 8),
        alae=900,
    )
    limits = {"basic": "100000/100000", "layers": ["250000/250000"]}
    table, book = priced(claims, limits=limits, pricing={"allocated_expense": "alae", "trend": 0.1})
    rows = factors(book, ONE_SEGMENT)
    assert table["occurrence_share"][0] < 0.95
    assert column(rows, "Limited mean") == pytest.approx(table["limited_mean"].to_list(), rel=0.005)
    assert column(rows, "Allocated expense") == pytest.approx(table["allocated_expense"].to_list())
    assert "That share doesn't follow any input" in words(book)


def test_above_a_deductible_that_clears_the_threshold_money_is_for_each_paid_claim(priced):
    limits = {"basic": 250_000, "layers": [1e6]}
    table, book = priced(
        LISTED, input={"threshold": 250_000}, limits=limits, pricing=LOADS | {"deductible": 250_000}
    )
    rows = factors(book, ONE_SEGMENT)
    assert column(rows, "Limited mean") == pytest.approx(table["limited_mean"].to_list(), rel=0.005)
    assert column(rows, "Indicated factor") == pytest.approx(table["factor"].to_list(), rel=0.005)


def test_a_price_that_no_curve_can_move_is_held_and_says_so(priced):
    pricing = {"current": {"1M": 1.1}}
    table, book = priced(
        LISTED, input={"threshold": 250_000}, limits={"basic": 5e5, "layers": [1e6]}, pricing=pricing
    )
    assert column(factors(book, ONE_SEGMENT), "Indicated factor") == pytest.approx(table["factor"].to_list())
    assert "they don't follow the trend" in words(book)
    assert not book.defined_names
    row = changes(book)["All claims"]
    assert row["Indicated change"].value == pytest.approx(row["Indicated in the run"].value)
