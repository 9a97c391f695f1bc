import csv
import hashlib
import io
import json
import subprocess
import sys
from importlib import import_module

import polars as pl
import pytest

import pipelines
from pipelines.cli import COMMANDS, main
from pipelines.tables import TABLES
from tests.pipelines.engine.reviews import ROOT, claims, write_review

HOSTILE = ["=1+1", "../x", "[bold]<script>", "\x1b[2J"]


@pytest.fixture
def command(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "110")

    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status, capsys.readouterr().err
        return capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return pipelines.review(write_review(tmp_path_factory.mktemp("plain")))


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    review = write_review(tmp_path_factory.mktemp("hostile"), claims(range(2020, 2022), 60, HOSTILE))
    return pipelines.review(review, overrides=["review.segment_by=line"])


def loaded_by(*arguments):
    code = (
        f"import sys; from pipelines.cli import main; assert not main({list(arguments)}); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    assert not loaded_by(*arguments) & {"numpy", "polars", "pydantic", "prefect"}


def test_direct_never_imports_prefect(tmp_path):
    assert not loaded_by("run", str(write_review(tmp_path)), "--direct") & {"prefect", "dask"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_its_help(command, name):
    assert f"Usage: trendcore {name}" in command(name, "--help").out


def test_json_is_the_manifest_and_the_folder_and_progress_is_on_standard_error(command, tmp_path):
    review, out = write_review(tmp_path), tmp_path / "elsewhere"
    printed = command("run", review, "--direct", "--json", "--out", out, "--set", "fit.min_claims=40")
    described = json.loads(printed.out)
    (folder,) = (out / "book").glob("2*")
    assert described == json.loads((folder / "manifest.json").read_text()) | {"run_dir": str(folder)}
    assert (described["format_version"], described["settings"]["fit"]["min_claims"]) == (1, 40)
    assert described["rows"] == {"read": 600, "used": 600, "excluded": {}}
    source = tmp_path / "claims.csv"
    assert described["inputs"] == [
        {"path": str(source), "sha256": hashlib.sha256(source.read_bytes()).hexdigest()}
    ]
    assert printed.err.startswith("ingest")


def test_a_run_has_every_table_as_declared(run):
    assert set(run.tables) == set(TABLES) - {"history"}
    for name in run.tables:
        TABLES[name].check(pl.read_parquet(run.folder / "tables" / f"{name}.parquet"))


def test_the_summary_leads_with_the_indicated_table_and_names_the_runs_folder(command, run):
    lines = command("show", run.folder.parent).out.splitlines()
    assert lines[0] == "book: 600 claims, 2018 to 2021"
    assert lines[2] == "Indicated factors for losses around 1 January 2023"
    assert str(run.folder) in " ".join(lines)


def test_many_segments_get_one_line_each(command, tmp_path):
    lines = [f"line{number}" for number in range(5)]
    review = write_review(tmp_path, claims([2021], 5, lines))
    printed = command("run", review, "--direct", "--set", "review.segment_by=line").out
    rows = [line.split()[:3] for line in printed.splitlines() if line.startswith("line")]
    assert rows == [[line, "5", "inconclusive"] for line in lines]
    assert "line3: no indicated factors" in command("show", tmp_path / "out/book", "--segment", "line3").out


def test_a_segments_name_stays_text_and_forms_no_path(command, hostile):
    shown = command("show", hostile.folder).out + command("show", hostile.folder, "years").out
    assert all(name in shown for name in HOSTILE[:3])
    assert "\x1b" not in shown
    rows = csv.DictReader(io.StringIO(command("show", hostile.folder, "years", "--format", "csv").out))
    assert {row["segment"] for row in rows} == {"'=1+1", *HOSTILE[1:]}
    assert not [
        path for path in hostile.folder.parents[2].rglob("*") if path.stem == "x" or "1+1" in path.name
    ]


def test_csv_gives_every_figure_in_full(command, run):
    printed = command("show", run.folder, "size_trends", "--format", "csv").out
    assert pl.read_csv(printed.encode(), schema=run["size_trends"].schema).equals(run["size_trends"])


def test_runs_lists_each_run_and_a_reviews_folder_means_its_newest(command, tmp_path):
    review = write_review(tmp_path)
    first = pipelines.review(review, as_of="2020-12-31").folder.rename(tmp_path / "out/book/renamed")
    command("rerun", first, "--direct", "--set", "trend.confidence=0.9")
    _, older, newer = command("runs", tmp_path / "out").out.splitlines()
    assert older.split()[:3] == [str(first), "2020-12-31", "450"]
    assert newer.split()[0] == str(pipelines.open_run(tmp_path / "out/book").folder)
    assert "what-if of" in newer
    assert "trend.confidence=0.9" in newer


def test_diff_shows_settings_inputs_and_figures(command, run, tmp_path):
    other = pipelines.review(write_review(tmp_path, claims(each=100)), overrides=["truncation.point=2000"])
    printed = command("diff", run.folder, other.folder).out
    for expected in (
        "truncation.point",
        "claims.csv",
        "Rows used",
        "Lange's factor at 25,000",
        "size_trends",
    ):
        assert expected in printed
    assert "No differences." in command("diff", run.folder, run.folder).out


def test_the_demo_shows_one_real_and_one_false_varying_trend(command, tmp_path):
    run = pipelines.open_run(
        json.loads(command("demo", "--direct", "--json", "--out", tmp_path).out)["run_dir"]
    )
    assert {"varying", "artefact"} <= set(run["verdicts"]["verdict"])
    assert {path.name for path in run.folder.iterdir()} == {
        "manifest.json",
        "tables",
        "report.html",
        "review.xlsx",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run absent.toml", "absent.toml"),
        ("run review.toml --direct --set trend.size=5", 'Did you mean "trend.sizes"'),
        ("run review.toml --direct --as-of yesterday", "yesterday"),
        ("run review.toml --direct --as-of 1990-12-31", "after_as_of"),
        ("run review.toml --direct --out claims.csv", "--out"),
        ("run review.toml --direct --set schedule.cron=monthly", "not a cron expression"),
        ("run review.toml --set schedule.cron=@daily --set schedule.timezone=New_York", "America/New_York"),
        ("run review.toml --set engine.address=tcp://127.0.0.1:8786 --direct", 'runner = "dask"'),
        ("run review.toml --dierct", "--direct"),
        ("serve review.toml copy.toml", 'both named "book"'),
        ("serve review.toml --port 70000", "65535"),
        ("show .", "not a run"),
        ("show {run} fit", 'Did you mean "fits"'),
        ("show {run} --format csv", "needs a table"),
        ("show {run} --segment PD", 'no segment "PD"'),
        ("show {run} history", "backfill"),
        ("runs absent", "no such folder"),
        ("prune . --older-than -1", "at least 0"),
    ],
)
def test_a_users_fault_exits_2_with_its_cause(command, run, tmp_path, monkeypatch, arguments, message):
    (tmp_path / "copy.toml").write_text(write_review(tmp_path).read_text())
    monkeypatch.chdir(tmp_path)
    printed = command(*arguments.format(run=run.folder).split(), status=2)
    assert message in printed.err
    assert (printed.out, "Traceback" in printed.err) == ("", False)
    assert not list(tmp_path.rglob("manifest.json"))


def test_a_fault_of_the_programs_exits_1_with_its_traceback(command, monkeypatch):
    monkeypatch.setattr(import_module("pipelines.cli.runs"), "runs", lambda: 1 / 0)
    assert "ZeroDivisionError" in command("runs", status=1).err
