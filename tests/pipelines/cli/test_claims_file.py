import json
import webbrowser
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from pipelines.cli import main

QUICK = ["--direct", "--set", "output.report=false", "--set", "output.workbook=false"]
SIZES = np.random.default_rng(0).lognormal(8, 1.5, 40).round(2)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "1000")


def save(**columns):
    pl.DataFrame({"AY": [2020, 2021] * 20, **columns}).write_csv("losses.csv")


def test_a_claims_file_is_reviewed_and_its_review_file_is_left_for_next_time(capsys):
    save(Paid=SIZES, Incurred=SIZES + 100)
    Path("losses.toml").write_text(other := '[review]\nname = "other"\n[input]\npaths = "other.csv"\n')
    assert main(["run", "losses.csv", "--json", *QUICK]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["rows"]["used"] == 40
    assert 'CHECK amount: "Incurred" was chosen over "Paid"' in err
    review = Path("losses-2.toml")
    review.write_text(edited := review.read_text().replace("# years = [2016, 2025]", "years = [2021, 2021]"))
    assert main(["run", "losses.csv", "--json", *QUICK]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["rows"]["used"] == 20
    assert '"Incurred" was chosen over "Paid"' in err
    assert {path.name: path.read_text() for path in Path().glob("*.toml")} == {
        "losses.toml": other,
        "losses-2.toml": edited,
    }


def test_a_guess_that_could_change_the_price_stops_every_run_until_it_is_settled(capsys):
    save(Loss=SIZES, Deductible=1_000)
    for _ in range(2):
        assert main(["run", "losses.csv", *QUICK]) == 2
        assert "a wrong guess at amounts would change the price" in capsys.readouterr().err
    assert not Path("out").exists()
    assert main(["run", "losses.csv", "--json", "--set", "input.amounts=ground_up", *QUICK]) == 0
    assert json.loads(capsys.readouterr().out)["rows"]["used"] == (SIZES > 1_000).sum()


def test_a_review_file_may_still_have_any_ending(capsys):
    save(amount=SIZES)
    Path("review.txt").write_text(
        '[review]\nname = "x"\n[input]\npaths = "losses.csv"\ncolumns.year = "AY"\n'
    )
    assert main(["run", "review.txt", *QUICK]) == 0
    assert not list(Path().glob("*.toml"))


def test_each_sign_of_check_is_in_the_summary_and_the_report_which_opens(capsys, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: opened.append(address) or True)
    save(Incurred=np.minimum(SIZES, 5_000) * ([1, 1_000] * 20))
    assert main(["run", "losses.csv", "--direct", "--open", "--set", "output.workbook=false"]) == 0
    summary = capsys.readouterr().out
    (report,) = Path("out").resolve().rglob("report.html")
    assert opened == [report.as_uri()]
    assert main(["check", "losses.toml"]) == 0
    signs = " ".join(capsys.readouterr().out.partition("Suspicious signs")[2].split()).split("- ")[1:]
    assert len(signs) == 2
    for sign in signs:
        assert sign.strip() in " ".join(summary.split())
        assert sign.strip() in report.read_text(encoding="utf-8")
