"""The answer that the summary and the report open with, and the basis of review that closes the report."""

import re
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import pipelines
from pipelines.display.summary import summary
from pipelines.report import charts, write_documents, write_report, write_workbook
from pipelines.report.page import write_page
from pipelines.report.review import review_page
from pipelines.report.segment import SplitRun
from pipelines.tables import TABLES
from tests.pipelines.report.books import THIN, Read, about, reviewed
from trendcore.simulation import draw_book

CURRENT = {"250K": 1.3, "1M": 1.6}
SETTINGS = {
    "review": {"segment_by": ["line"], "exclude_years": [2018]},
    "fit": {"families": ["lognormal"]},
    "limits": {"basic": "100K", "layers": ["250K", "1M"]},
    "pricing": {
        "future_date": date(2027, 7, 1),
        "limits": ["50M"],
        "trend": 0.12,
        "risk_load": 0.05,
        "current": CURRENT,
        "selected": {"250K": 1.1, "1M": 2.5},
    },
}


@pytest.fixture(scope="module")
def filing(tmp_path_factory):
    """A what-if of a year later, on a loss run with every kind of judgment and a segment too thin to price."""
    claims = draw_book("loss_run", claims=1_000).frame.with_columns(line=pl.lit("auto"))
    claims = pl.concat([claims, claims.head(3).with_columns(line=pl.lit("thin"))])
    out = tmp_path_factory.mktemp("filing")
    earlier = SETTINGS | {"pricing": SETTINGS["pricing"] | {"future_date": date(2026, 7, 1)}}
    reviewed(out, claims, **earlier)
    return reviewed(out, claims, **SETTINGS)


@pytest.fixture(scope="module")
def report(filing, tmp_path_factory):
    path = tmp_path_factory.mktemp("answer") / "report.html"
    write_report(filing, path)
    return Read(path)


@pytest.fixture(params=["summary", "report"])
def text(request, filing, report):
    return report.text if request.param == "report" else " ".join(" ".join(summary(filing, 110)).split())


def test_the_table_the_change_the_trend_and_the_verdict_come_first(filing, text):
    row = filing["indicated_factors"].filter(segment="auto", limit=1e6).row(0, named=True)
    total = filing["rate_change"].filter(segment="all").row(0, named=True)
    first = [
        f"{total['indicated_change']:+.1%} indicated, {total['selected_change']:+.1%} selected",
        f"1.600 {row['factor']:.3f} {row['lower']:.3f} to {row['upper']:.3f} {row['change']:+.1%} 2.500 +56.2%",
        "the factors assume 12.0% a year from here on, a rate set by hand.",
        filing["verdicts"].filter(segment="auto")["headline"].item(),
        filing["movement"].filter(segment="auto")["summary"].item(),
    ]
    opening = text.partition("What makes the factors")[0]
    assert [words for words in first if words not in opening] == []
    assert "a later future date" in opening
    assert not re.search("[Mm]atched trend", opening)


def test_the_past_trend_is_the_models_own_for_the_typical_claim(filing, text):
    curve = (
        filing["trend_curve"]
        .filter((pl.col("probability") - 0.5).abs() < 0.01, segment="auto")
        .row(0, named=True)
    )
    (stated,) = re.findall(r"has grown (\S+)% a year since 2016 \(95% interval (\S+)% to (\S+)%\)", text)
    expected = [100 * curve[name] for name in ("annual_trend", "lower", "upper")]
    assert list(map(float, stated)) == pytest.approx(expected, abs=0.1)


def test_each_override_stands_beside_what_the_claims_indicated(filing, text):
    for row in filing["overrides"].to_dicts():
        shown = "{:z.1%}" if row["setting"] == "trend" else "{:.3f}"
        chosen, own, lower = (re.escape(shown.format(row[name])) for name in ("chosen", "indicated", "lower"))
        assert re.search(f"{chosen}[^%]{{1,45}}{own} \\(?{lower} to", text), row


def test_a_rising_price_an_extrapolation_and_a_missing_current_factor_are_flagged(text):
    assert "a unit of cover costs more in the layer up to 1,000,000" in text
    assert "xtrapolated" in text
    assert "The current table lacks 50,000,000" in text


def test_a_segment_that_is_too_thin_says_why_it_has_no_price(filing, text):
    note = filing["indicated_factors"].filter(segment="thin")["note"][0]
    assert re.search(f"thin:? no indicated factors {re.escape(note)}", text, re.I)


def test_the_committees_pages_name_no_key_table_or_code(filing, report):
    front, _, rest = report.text.partition("Does trend differ by size of loss?")
    basis = rest.rpartition("Basis of review")[2]
    assert "claims compliance with no standard" in basis
    assert "review.exclude_years" in rest
    assert re.findall(r"\w+_\w+|\b[a-z]+\.[a-z]+\b", f"{front} {basis}") == []


def test_the_basis_says_what_was_chosen_and_what_was_defaulted(report):
    basis = report.text.rpartition("Basis of review")[2]
    for line in (
        "2025, taken to be the latest date",
        "Years excluded 2018, by choice.",
        "Excluded: in a year excluded by choice",
        "Basic limit 100,000 Chosen",
        "Average date of loss 1 July 2027 Chosen",
        "Future trend 12.0% a year Chosen",
        "Deductible No deductible Default, from the claims",
        "Process risk 0.05 times the standard deviation Chosen",
        "Allocated expense No load Default",
        "Level of intervals 95% Default",
        "auto: At 50,000,000, the factor rests on the curve beyond the claims.",
        "Not priced thin:",
    ):
        assert line in basis


def test_the_bars_add_up_to_the_gap_between_the_reported_and_the_indicated_factor(filing, report):
    bars = report.charts["factor_steps"]["data"]
    assert [bar["name"] for bar in bars] == ["Immaturity", "Trend", "Loads"]
    where = {"segment": "auto", "limit": 1e6}
    reported = filing["lange_ratios"].filter(pl.col("year").is_null(), **where)["factor"].item()
    indicated = filing["indicated_factors"].filter(**where)["factor"].item()
    assert reported + sum(bar["y"][1] for bar in bars) == pytest.approx(indicated, abs=1e-4)


def test_the_cost_level_is_projected_at_the_chosen_trend_beside_the_claims_own(filing, report):
    lines = {trace.get("name"): trace for trace in report.charts["cost_levels"]["data"]}
    assert lines["Cost level"]["y"] == about(filing["cost_levels"]["level"], rel=1e-5)
    ahead = lines["Projected"]
    assert ahead["x"][-1] == pytest.approx(2027, abs=0.01)
    assert ahead["y"][-1] == pytest.approx(1.12 ** (ahead["x"][-1] - ahead["x"][0]), rel=2e-3)
    assert lines["At the claims' own trend"]["y"][-1] < ahead["y"][-1]


def test_a_backfills_backtest_is_charted_but_not_in_a_run_as_of_an_earlier_date(filing, history, tmp_path):
    rows = history.with_columns(segment=pl.lit("auto"), run_id=pl.lit("20260105-000000-abcdef0"))
    rows.write_parquet(path := tmp_path / "history.parquet")
    for as_of, shown in ((None, True), ("2022-12-31", False)):
        whole = SplitRun(replace(filing, manifest=filing.manifest | {"as_of": as_of}), path)
        write_page(review_page(whole), tmp_path / "report.html")
        page = Read(tmp_path / "report.html")
        assert ("From the backfill of 5 January 2026" in page.text) is shown
        assert ("hasn't been tested on these claims' own past" in page.text) is not shown
        if shown:
            assert [line["y"][0] for line in page.charts["backtest_1"]["data"]] == [1.5, 1.71, 1.8]


def test_a_damaged_history_stops_no_report(filing, tmp_path):
    run = replace(filing, folder=shutil.copytree(filing.folder, tmp_path / "run"))
    (history := tmp_path / "history.parquet").write_bytes(b"not a table")
    write_documents(run, history, report=True, workbook=False)
    assert "Basis of review" in Read(run.folder / "report.html").text


def test_many_segments_have_a_line_each_and_ten_fit_in_eight_megabytes(hostile_run, run, tmp_path):
    lines = list(summary(hostile_run, 110))
    assert next(line for line in lines if line.startswith(THIN)).split()[2:] == ["1", "inconclusive"]
    assert "No indicated factors for 1 of the 7 segments." in lines

    # The book with every exhibit, ten times over.
    names = [f"line {number}" for number in range(10)]
    ten = replace(run, manifest=run.manifest | {"segments": names})
    ten.__dict__["tables"] = {
        name: pl.concat(frame.with_columns(segment=pl.lit(each)) for each in names)
        if TABLES[name].segmented
        else frame
        for name, frame in run.tables.items()
    }
    write_report(ten, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count('data-name="fits"') == 10
    assert (tmp_path / "report.html").stat().st_size < 8e6


def test_a_run_of_the_first_release_is_reported_without_indicated_factors(tmp_path):
    old = pipelines.open_run(Path(__file__).parents[2] / "fixtures/format-1/book")
    write_report(old, tmp_path / "report.html")
    write_workbook(old, tmp_path / "review.xlsx")
    for text in (Read(tmp_path / "report.html").text, " ".join(" ".join(summary(old, 110)).split())):
        assert "An earlier version of trendcore made this run." in text
        assert old["verdicts"]["explanation"].item() in text
    assert "size_trend" in charts(old)


def test_a_trend_that_the_run_says_the_amounts_cannot_give_does_not_lead(filing):
    doubts = [("auto", code, "") for code in ("threshold_inferred", "trend_not_identified")]
    run = replace(filing)
    run.__dict__["tables"] = dict(filing.tables) | {
        "notices": pl.DataFrame(doubts, filing["notices"].schema, orient="row")
    }
    text = " ".join(" ".join(summary(run, 110)).split())
    assert "The claims can't tell the level of trend, and the factors assume 12.0%" in text
    assert "trend since" not in text
