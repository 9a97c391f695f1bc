"""What the report says, read without a browser."""

import polars as pl
import pytest

from pipelines.report import markup, write_report, write_workbook
from tests.pipelines.report.books import HOSTILE, Read, about, plain_claims, reviewed


def read(run, folder):
    write_report(run, folder / "report.html")
    return Read(folder / "report.html")


@pytest.fixture(scope="module")
def report(run, tmp_path_factory):
    return read(run, tmp_path_factory.mktemp("report"))


def test_the_parts_come_in_the_order_that_a_reviewer_asks(report):
    parts = [
        "Increased limits factors for losses around 1 January 2023",
        "Trend by size of loss",
        "What is added to the factor as reported",
        "Cost level by year, and its projection",
        "Does trend differ by size of loss?",
        "Yearly trend at each size of loss, 2016 to 2021",
        "The power b, as reported and under each control",
        "Paid losses by layer and policy limit",
        "Lange's factors beside the fitted ones",
        "Yearly trend of each layer's cost per claim",
        "Trend factor by retention and width",
        "against Kaplan-Meier",
        "There is no previous run",
        "truncation.method estimated",
        "Excluded: with an amount of zero or less 2 ",
        "claims compliance with no standard",
    ]
    places = [report.text.index(part) for part in parts]
    assert places == sorted(places)


def test_the_verdict_comes_with_its_figures_and_every_notice_is_shown(run, report):
    verdict = run["verdicts"].row(0, named=True)
    assert verdict["explanation"] in report.text
    assert f"Overall trend a year {verdict['trend']:.2%}" in report.text
    assert f"{verdict['b']:.4f} 95% interval {verdict['lower']:.4f} to {verdict['upper']:.4f}" in report.text
    assert [message for message in run["notices"]["message"] if message not in report.text] == []


def test_the_trend_chart_holds_the_tables_figures_and_marks_the_point(run, report):
    chart = report.charts["size_trend"]
    lines = {trace["name"]: trace for trace in chart["data"] if "name" in trace}
    assert len(lines) == 4
    for basis in ("reported", "truncated"):
        rows = run["size_trends"].filter(basis=basis, method="empirical", from_year=2016, to_year=2021)
        line = lines[f"{basis.capitalize()}, empirical"]
        assert line["x"] == rows["size"].to_list()
        assert line["y"] == about(rows["annual_trend"], rel=1e-5)
        band = next(trace for trace in chart["data"] if trace["legendgroup"] == line["name"])
        assert band["y"][0] == pytest.approx(rows.drop_nulls(["lower", "upper"])["lower"][0], rel=1e-5)
    assert chart["layout"]["shapes"][0]["x0"] == run["years"]["truncation_point"][0]
    assert chart["layout"]["xaxis"]["type"] == "log"


def test_the_forest_plots_diamond_spans_the_interval_under_all_controls(run, report):
    row = run["size_dependence"].filter(control="all").row(0, named=True)
    diamond = next(t for t in report.charts["size_dependence"]["data"] if t["marker"]["symbol"] == "diamond")
    (b,), (less,), (more,) = diamond["x"], diamond["error_x"]["arrayminus"], diamond["error_x"]["array"]
    assert [b - less, b, b + more] == pytest.approx([row["lower"], row["b"], row["upper"]], abs=1e-6)


def test_the_contours_have_retention_across_and_width_up(run, report):
    contour = report.charts["layer_surface_uniform"]["data"][0]
    row = run["layer_surface"].filter(
        "selected", trend="uniform", retention=contour["x"][5], width=contour["y"][1]
    )
    assert contour["z"][1][5] == pytest.approx(row["factor"].item(), rel=1e-5)


def test_no_two_series_of_a_chart_differ_by_colour_alone(report):
    for name, chart in report.charts.items():
        named = [trace for trace in chart["data"] if "name" in trace and trace.get("showlegend", True)]
        markers = [trace.get("marker", {}) for trace in named]
        looks = [
            (trace.get("line", {}).get("dash"), marker.get("symbol"), marker.get("pattern", {}).get("shape"))
            for trace, marker in zip(named, markers, strict=True)
        ]
        assert len(set(looks)) == len(looks), name


def test_hostile_names_make_no_tag_and_plotly_is_inlined_once(hostile_run, tmp_path):
    report = read(hostile_run, tmp_path)
    assert [name for name in HOSTILE if name not in report.text] == []
    assert not {"img", "b", "r"} & {tag for tag, _ in report.tags}
    assert [attributes for tag, attributes in report.tags if tag == "script"].count({}) == 2
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("* plotly.js v") == 1


def test_the_file_is_no_larger_for_thirty_times_the_claims(tmp_path):
    from plotly.offline import get_plotlyjs

    sizes = []
    for claims in (1_000, 30_000):
        run = reviewed(tmp_path / str(claims), plain_claims(claims=claims))
        write_report(run, tmp_path / "report.html")
        sizes.append((tmp_path / "report.html").stat().st_size - len(get_plotlyjs().encode()))
    assert sizes[1] < 1.1 * sizes[0]


def test_a_last_year_of_two_claims_is_not_the_one_that_is_charted(tmp_path):
    claims = plain_claims(claims=1_000)
    claims = pl.concat([claims, claims.head(2).with_columns(year=pl.col("year") + 3)])
    report = read(reviewed(tmp_path, claims, fit={"families": ["lognormal"]}), tmp_path)
    assert "Yearly trend at each size of loss, 2016 to 2018" in report.text


def test_a_second_run_says_what_changed(tmp_path):
    first = reviewed(tmp_path, plain_claims(), limits={"basic": 100_000})
    text = read(reviewed(tmp_path, plain_claims(), limits={"basic": 250_000}), tmp_path).text
    assert f"What changed since run {first.manifest['run_id']}" in text
    assert "limits.basic 100000 250000" in text


def test_a_grid_that_is_cut_short_points_to_its_table(run, tmp_path, monkeypatch):
    monkeypatch.setattr(markup, "MOST_ROWS", 5)
    assert "the first 5 of 7 rows. All are in tables/years.parquet." in read(run, tmp_path).text


def split(claims):
    limit = pl.col("limit").cast(int)
    return claims.with_columns(limit=pl.format("{}/{}", limit, 2 * limit))


@pytest.mark.parametrize(
    ("change", "lacks", "says"),
    [
        (lambda c: c.filter(year=2016), "size_trend", "No size could be matched between years Only 2016 has"),
        (lambda c: c.head(1), "fits", "No year could be fitted"),
        (lambda c: c.with_columns(amount=pl.col("limit")), "fits", "No year could be fitted"),
        (lambda c: c.with_columns(amount=500.0), "size_dependence", "b couldn't be estimated"),
        (lambda c: c.drop("limit"), "layer_development", "Layer of loss No limit"),
        (split, "layer_development", "100,000/200,000 to 250,000/500,000"),
    ],
    ids=["one year", "one claim", "every claim censored", "every claim equal", "no limit", "split limits"],
)
def test_a_thin_or_odd_book_says_why_and_draws_no_empty_chart(change, lacks, says, tmp_path):
    run = reviewed(tmp_path, change(plain_claims()), fit={"families": ["lognormal"]})
    report = read(run, tmp_path)
    write_workbook(run, tmp_path / "review.xlsx")
    assert says in report.text
    assert lacks not in report.charts
    assert not {"None", "nan", "inf"} & set(report.text.replace(".", " ").replace(",", " ").split())
    assert "This run has no figures" not in report.text
    for name, chart in report.charts.items():
        assert any(value is not None for trace in chart["data"] for value in trace.get("y", ())), name
