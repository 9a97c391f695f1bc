"""The pricing sheet, recalculated by LibreOffice and held to the library's figures."""

from dataclasses import replace
from datetime import date

import openpyxl
import polars as pl
import pytest

import trendcore as tc
from pipelines.report import workbook, write_workbook
from tests.pipelines.report.books import about, reviewed
from tests.pipelines.report.calc import SHEETS, assumption, changes, column, factors, recalculated
from trendcore.simulation import draw_book

#: The filed curve is within this share of the model's factors.
FILED = 0.005
LIMITS = [1e5, 2.5e5, 1e6, 2e6]
CURRENT = {"250000": 1.25, "1M": 1.6}
WHEN, LATER = date(2027, 1, 1), date(2028, 1, 1)
LOADS = {
    "allocated_expense": 2_000,
    "allocated_expense_rate": 0.1,
    "unallocated_expense_rate": 0.075,
    "reinsurance_retention": 500_000,
    "reinsurance_expense": 0.2,
    "risk_measure": "variance",
    "risk_load": 2e-7,
    "expected_claims": 500,
    "severity_uncertainty": 0.001,
    "frequency_uncertainty": 0.005,
}
OTHER_LOADS = {
    "allocated_expense": 500,
    "reinsurance_retention": 200_000,
    "risk_load": 0.05,
    "severity_uncertainty": 0.02,
}
COSTS = {
    "Limited mean": "limited_mean",
    "Allocated expense": "allocated_expense",
    "Unallocated expense": "unallocated_expense",
    "Reinsurance expense": "reinsurance_expense",
    "Process risk": "process_risk",
    "Parameter risk": "parameter_risk",
    "Indicated factor": "factor",
}
PLAIN, DEDUCTIBLES, THIN = "=1+1", "deductibles", "thin"
BOOKS = {
    PLAIN: draw_book(years=6, first_year=2020, claims=2_000, b=0.04).frame,
    DEDUCTIBLES: draw_book("rising_deductibles", years=6, first_year=2020, claims=1_000).frame,
}


def typed(**inputs):
    def edit(book):
        for name, value in inputs.items():
            assumption(book, name).value = value

    return edit


def new_limits(book):
    rows = factors(book, PLAIN)
    rows[1]["Limit"].value = 300_000
    rows[4]["Limit"].value, rows[4]["Weight"].value, rows[4]["Current factor"].value = 500_000, 0.25, 1.4


def judgment(book):
    factors(book, PLAIN)[3]["Selected by hand"].value = 9.0
    factors(book, PLAIN)[3]["Current factor"].value = 2.0
    factors(book, DEDUCTIBLES)[4]["Limit"].value = 5e6
    factors(book, DEDUCTIBLES)[1]["Weight"].value = "half"
    assumption(book, "trend").value = 0.02
    changes(book)[PLAIN]["Trend by hand"].value = 0.12


EDITS = {
    "unchanged": typed(),
    "trend": typed(trend=0.12),
    "date": typed(future_date=LATER),
    "far": typed(future_date=date(2031, 1, 1)),
    "loads": typed(risk_measure="std. dev.", **OTHER_LOADS),
    "limits": new_limits,
    "judgment": judgment,
    "wrong": typed(trend=6, reinsurance_retention=None),
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    frames = [frame.with_columns(line=pl.lit(name)) for name, frame in BOOKS.items()]
    claims = pl.concat([*frames, frames[0].head(1).with_columns(line=pl.lit(THIN))], how="diagonal_relaxed")
    run = reviewed(
        tmp_path_factory.mktemp("pricing"),
        claims.with_columns(pl.col("deductible").fill_null(0)).drop("claim_id"),
        review={"segment_by": ["line"]},
        fit={"families": ["lognormal"]},
        limits={"basic": LIMITS[0], "layers": LIMITS[1:]},
        pricing=LOADS | {"future_date": WHEN, "current": CURRENT, "selected": {"1M": 1.7}},
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workbook, "MOST_ROWS", 20)
        write_workbook(run, run.folder / "review.xlsx")
    return run


@pytest.fixture(scope="module")
def sheets(run, tmp_path_factory):
    return recalculated(run.folder / "review.xlsx", EDITS, tmp_path_factory.mktemp("calc"))


@pytest.fixture(scope="module")
def models():
    return {name: tc.fit_severity(tc.Claims(frame)) for name, frame in BOOKS.items()}


def library(model, **terms):
    terms = {
        "future_date": WHEN,
        "loads": tc.Loads(**LOADS),
        "limits": LIMITS[1:],
        "current": CURRENT,
    } | terms
    return tc.indicated_factors(model.thinned(0), basic=LIMITS[0], **terms)


def filed(run):
    terms = run["filed_curve"].filter(segment=PLAIN)
    return tc.MixedExponential(terms["mean"].to_list(), terms["weight"].to_list())


def test_each_formula_is_stored_with_the_value_that_libreoffice_gives(run, sheets):
    formulas, stored = (
        openpyxl.load_workbook(run.folder / "review.xlsx", data_only=only) for only in (False, True)
    )
    assert formulas.sheetnames[0] == "Pricing"
    cells = [
        (name, c.coordinate) for name in SHEETS for row in formulas[name] for c in row if c.data_type == "f"
    ]
    assert len(cells) > 100
    for name, place in cells:
        value, found = stored[name][place].value, sheets["unchanged"][name][place].value
        assert (found or None) == about([value or None], rel=1e-9)[0], (name, place)
        assert not str(found).startswith("#")
    assert changes(formulas)[PLAIN]["Rate change"].data_type == "s"


@pytest.mark.parametrize("edit", ["unchanged", "loads"])
def test_all_five_loads_are_the_librarys_on_the_filed_curve(run, sheets, edit):
    loads = tc.Loads(**LOADS)
    loads = replace(loads, risk_measure="standard_deviation", **OTHER_LOADS) if edit == "loads" else loads
    weights = run["indicated_factors"].filter(segment=PLAIN)["weight"]
    expected = tc.increased_limits_factors(filed(run), LIMITS, loads, weights).to_frame()
    for heading, name in COSTS.items():
        assert expected[name][-1] > 0
        assert column(factors(sheets[edit], PLAIN), heading) == pytest.approx(
            expected[name].to_list(), rel=1e-8, abs=1e-6
        )


@pytest.mark.parametrize(
    ("edit", "terms"), [("unchanged", {}), ("trend", {"trend": 0.12}), ("date", {"future_date": LATER})]
)
def test_the_factors_and_the_rate_change_follow_the_model(sheets, models, edit, terms):
    expected = {name: library(model, **terms) for name, model in models.items()}
    for name, table in expected.items():
        assert column(factors(sheets[edit], name), "Indicated factor") == pytest.approx(
            table.factor, rel=FILED
        )
        assert not terms or abs(table.factor / library(models[name]).factor - 1).max() > 2 * FILED
    found = {name: tc.rate_change(table) for name, table in expected.items()}
    found["All segments"] = tc.combined_rate_change(found, {n: t.basic_losses for n, t in expected.items()})
    for name, change in found.items():
        row = changes(sheets[edit])[name]
        assert row["Current factor"].value == pytest.approx(change.current, rel=1e-9)
        assert row["Indicated change"].value == pytest.approx(change.indicated_change, abs=FILED)


def test_parameter_risk_scales_claims_before_their_deductibles(sheets, models):
    loads = replace(tc.Loads(**LOADS), risk_measure="standard_deviation", **OTHER_LOADS)
    expected = library(models[DEDUCTIBLES], loads=loads).to_frame()
    for heading, name in COSTS.items():
        found = column(factors(sheets["loads"], DEDUCTIBLES), heading)
        assert found == pytest.approx(expected[name].to_list(), rel=2 * FILED), name


def test_a_changed_limit_and_an_added_one_are_priced_and_lose_the_runs_figure(run, sheets):
    rows = factors(sheets["limits"], PLAIN)
    limits, weights = column(rows, "Limit"), column(rows, "Weight")
    assert limits == [1e5, 3e5, 1e6, 2e6, 5e5]
    expected = tc.increased_limits_factors(filed(run), limits, tc.Loads(**LOADS), weights)
    assert column(rows, "Indicated factor") == pytest.approx(expected.factor, rel=1e-8)
    change = tc.rate_change(expected, {3e5: 1.25, 1e6: 1.6, 5e5: 1.4}, {1e6: 1.7})
    row = changes(sheets["limits"])[PLAIN]
    assert row["Selected change"].value == pytest.approx(change.selected_change, rel=1e-7)
    assert row["Losses included"].value == pytest.approx(change.weight_included)
    assert column(rows, "Indicated in the run") == pytest.approx(
        run["indicated_factors"].filter(segment=PLAIN)["factor"][[0, 2, 3]].to_list()
    )
    assert "New limit" in rows[1]["Check"].value
    assert rows[3]["Check"].value.startswith("Left out of the rate change")


def test_a_segments_own_trend_comes_first_and_doubtful_rows_are_flagged(sheets):
    book = sheets["judgment"]
    assert [changes(book)[name]["Trend used"].value for name in BOOKS] == [0.12, 0.02]
    rows = factors(book, PLAIN)
    assert column(rows, "Indicated factor") == column(factors(sheets["trend"], PLAIN), "Indicated factor")
    assert (rows[3]["Selected factor"].value, rows[3]["Check"].value) == (
        9,
        "Price per unit of cover rises. ",
    )
    assert factors(book, DEDUCTIBLES)[1]["Check"].value == "An input is text, or below 0. "


def test_a_date_or_a_limit_beyond_what_the_curve_was_fitted_for_is_flagged(sheets):
    assert changes(sheets["date"])[PLAIN]["Check"].value is None
    assert "beyond the filed curve" in changes(sheets["far"])[PLAIN]["Check"].value
    assert "Beyond the filed curve" in factors(sheets["judgment"], DEDUCTIBLES)[4]["Check"].value


def test_an_input_out_of_range_is_named_and_gives_no_figure(sheets):
    book = sheets["wrong"]
    assert "must be above -50% and at most 100%" in book["Pricing"]["A3"].value
    assert "needs a retention" in book["Pricing"]["A3"].value
    assert column(factors(book, PLAIN), "Indicated factor") == []
    assert column(changes(book).values(), "Indicated change") == []


def test_a_segment_without_a_price_says_why(run, sheets):
    why = run["indicated_factors"].filter(segment=THIN)["note"].drop_nulls()[0]
    assert changes(sheets["unchanged"])[THIN]["Current factor"].value == "No price: see below."
    assert why in [cell.value for cell in sheets["unchanged"]["Pricing"]["A"]]
