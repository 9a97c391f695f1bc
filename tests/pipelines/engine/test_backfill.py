import json
import signal
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import pipelines
from pipelines.cli import main
from pipelines.display.history import history_lines
from pipelines.engine import backfill as engine
from tests.pipelines.engine.reviews import (
    assert_same_tables,
    claims,
    files,
    finish,
    runs_of,
    start,
    write_review,
)

YEARS = range(2016, 2022)


@pytest.fixture
def backfill(capsys, monkeypatch):
    """The exit status, the runs and standard error of a backfill in this process."""
    monkeypatch.setattr(engine, "MOST_AT_ONCE", 1)

    def command(review, first, last, *options):
        years = ["--from", str(first), "--to", str(last)]
        status = main(["backfill", str(review), *years, "--direct", "--json", *options])
        out, errors = capsys.readouterr()
        return status, [pipelines.open_run(each["run_dir"]) for each in json.loads(out or "[]")], errors

    return command


def history(review):
    return pl.read_parquet(review.parent / "out/book/history.parquet")


def test_a_backfill_year_equals_a_run_on_the_file_cut_at_that_date(tmp_path, backfill):
    book, random = claims(YEARS), np.random.default_rng(1)
    lost = [date(year, 1, 1) + timedelta(int(random.integers(365))) for year in book["year"]]
    reported = [day + timedelta(int(random.exponential(200))) for day in lost]
    book = book.drop("year").with_columns(loss_date=pl.Series(lost), report_date=pl.Series(reported))
    # Only a name and a path, so that every default has to be chosen from what was known.
    bare = '[review]\nname = "book"\n[input]\npaths = "claims.csv"\n[output]\ndir = "out"\nworkbook = false\n'
    whole = write_review(tmp_path, book)
    cut = write_review(tmp_path / "cut", book.filter(pl.col("report_date") <= date(2019, 12, 31)))
    for review in (whole, cut):
        review.write_text(bare)
    status, runs, _ = backfill(whole, 2019, 2019)
    assert (status, [run.manifest["as_of"] for run in runs]) == (0, ["2019-12-31"])
    expected = pipelines.review(cut)
    assert runs[0].manifest["rows"]["used"] == expected.manifest["rows"]["used"] < 600
    assert_same_tables(runs[0], expected)
    assert (tmp_path / "out/book/history.html").exists()


def test_a_failed_year_is_named_after_the_others_have_run(review, backfill):
    status, runs, errors = backfill(review, 2016, 2019)
    assert status == 2
    assert [run.manifest["as_of"] for run in runs] == ["2018-12-31", "2019-12-31"]
    assert "no run for 2016" in errors.partition("Error")[2]
    assert "2017" in errors.partition("Error")[2]
    assert history(review).filter(measure="failed")["as_of"].dt.year().to_list() == [2016, 2017]


def test_a_fault_of_the_programs_in_one_year_exits_1_and_resuming_makes_only_that_year(
    review, backfill, monkeypatch
):
    run_review = engine.run_review

    def failing(request, runner):
        return 1 / 0 if request.as_of.year == 2020 else run_review(request, runner)

    with monkeypatch.context() as broken:
        broken.setattr(engine, "run_review", failing)
        status, runs, errors = backfill(review, 2019, 2021)
    assert (status, len(runs)) == (1, 2)
    assert "no run for 2020: ZeroDivisionError" in errors
    status, resumed, _ = backfill(review, 2019, 2021)
    assert (status, len(runs_of(review))) == (0, 3)
    assert [run.folder for run in resumed[::2]] == [run.folder for run in runs]


def test_a_backfill_that_was_killed_resumes_with_the_runs_that_it_had_made(tmp_path, backfill):
    review = write_review(tmp_path, claims(YEARS))
    arguments = ("backfill", review, "--from", 2016, "--to", 2021, "--direct")
    process = start(*arguments, environment={"POLARS_MAX_THREADS": "2"})
    assert process.stderr.readline().startswith("As of 2016-12-31 (1 of 6): made")
    process.kill()
    assert finish(process).returncode == -signal.SIGKILL
    made = {run: files(run) for run in runs_of(review)}
    status, runs, _ = backfill(review, 2016, 2021)
    assert 0 < len(made) < 6
    assert (status, len(runs_of(review))) == (0, 6)
    assert {run.folder: files(run.folder) for run in runs if run.folder in made} == made
    assert_same_tables(runs[0], pipelines.review(review, as_of="2016-12-31", out=tmp_path / "fresh"))


def test_a_year_is_made_again_only_for_other_settings_other_claims_or_no_cache(review, backfill):
    def runs_after(*options):
        assert backfill(review, 2021, 2021, *options)[0] == 0
        return len(runs_of(review))

    assert [runs_after(), runs_after("--set", "truncation.point=1500"), runs_after()] == [1, 2, 2]
    assert runs_after("--no-cache") == 3
    write_review(review.parent, claims(each=100))
    assert runs_after() == 4
    review.write_text(review.read_text().replace("point = 1_000", "point = 2_000"))
    assert [runs_after(), runs_after()] == [5, 5]


def test_the_history_sets_each_projection_against_the_claims_that_followed(tmp_path, backfill, capsys):
    book = claims(YEARS, each=400)
    review = write_review(tmp_path, book)
    status, runs, _ = backfill(review, 2018, 2021)
    assert status == 0
    table = history(review)
    verdicts = table.filter(measure="b").select("verdict", "value")
    assert verdicts.rows() == [run["verdicts"].select("verdict", "b").row(0) for run in runs]
    projected = table.filter(measure="projected_factor", limit=25_000)
    assert projected.height == 4
    assert projected["actual"].is_not_null().any()
    for run, row in zip(runs, projected.to_dicts(), strict=True):
        assert row["value"] in run["increased_limits"].filter(limit=25_000)["loss_factor"]
        # Policies written in the next year have their losses in that year and the one after.
        years = [row["as_of"].year + 1, row["as_of"].year + 2]
        if years[1] not in YEARS:
            assert row["actual"] is None
            assert "No run" in row["note"]
        else:
            amounts = [book.filter(year=year)["amount"] for year in years]
            actual = np.mean([each.clip(0, 25_000).sum() / each.clip(0, 10_000).sum() for each in amounts])
            assert row["actual"] == pytest.approx(actual)
            assert row["error"] == pytest.approx(row["value"] / actual - 1)
    assert main(["show", str(tmp_path / "out/book"), "history"]) == 0
    assert "projected_factor" in capsys.readouterr().out


def test_the_history_sets_each_ultimate_factor_against_what_emerged_for_the_same_years(tmp_path, backfill):
    book, random = claims(YEARS, each=300), np.random.default_rng(2)
    waits = random.exponential(400 * (book["amount"] / book["amount"].median()) ** 0.3)
    settled = [
        date(year, 7, 1) + timedelta(int(wait)) for year, wait in zip(book["year"], waits, strict=True)
    ]
    book = book.with_columns(settlement_date=pl.Series(settled))
    review = write_review(tmp_path, book)
    status, runs, _ = backfill(review, 2019, 2021)
    assert status == 0

    def factor(last_year, settled_by):
        seen = book.filter(pl.col("year") <= last_year, pl.col("settlement_date").dt.year() <= settled_by)
        return seen["amount"].clip(0, 25_000).sum() / seen["amount"].clip(0, 10_000).sum()

    *checked, latest = history(review).filter(measure="developed_factor", limit=25_000).to_dicts()
    for year, run, row in zip((2019, 2020), runs[:2], checked, strict=True):
        assert row["value"] == run["increased_limits"].filter(limit=25_000)["developed_factor"][0]
        assert (row["undeveloped"], row["actual"]) == pytest.approx((factor(year, year), factor(year, 2021)))
        assert row["undeveloped_error"] == pytest.approx(factor(year, year) / factor(year, 2021) - 1)
        assert row["actual_as_of"] == date(2021, 12, 31)
    assert "still developing" in history(review).filter(measure="indicated_factor")["note"][0]
    assert latest["actual"] is None and "No later run" in latest["note"]
    assert f"{factor(2019, 2021):.3f}" in "\n".join(history_lines(history(review))).partition("Backtest")[2]


@pytest.mark.parametrize(("first", "last"), [(2021, 2019), (19, 21)])
def test_years_out_of_order_or_range_are_refused(review, backfill, first, last):
    status, _, errors = backfill(review, first, last)
    assert (status, "--from" in errors) == (2, True)
