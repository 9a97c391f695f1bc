import tomllib

import polars as pl
import pytest

from pipelines.cli import main
from pipelines.cli.simulate import simulate, write_demo
from pipelines.settings import load_settings
from tests.reviews import review, review_file
from trendcore.simulation import KINDS, SCENARIOS, draw_book
from trendcore.simulation import simulate as simulate_book


@pytest.mark.parametrize(("scenario", "name"), [("mix", "claims.csv"), ("settlement_lag", "claims.parquet")])
def test_the_printed_review_file_finds_the_printed_truth(scenario, name, tmp_path, capsys):
    assert main(["simulate", scenario, "--to", str(tmp_path / name), "--claims", "5000"]) == 0
    said = capsys.readouterr().out
    (tmp_path / "review.toml").write_text(said[said.index("[review]") :])
    verdict = review_file(tmp_path / "review.toml", tmp_path / "out")["verdicts"].row(0, named=True)
    assert f"The right verdict is artefact, with the cause {scenario}." in said
    assert (verdict["verdict"], verdict["cause"]) == ("artefact", scenario)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["uniform", "--to", "claims.txt"], ".csv or .parquet"),
        (["inflation", "--to", "claims.csv"], "one of uniform"),
        (["uniform", "--to", "claims.csv", "--claims", "0"], "claims must"),
        (["uniform", "--to", "claims.csv", "--limits", "100,000"], "commas only between"),
        (["loss_run", "--to", "claims.csv", "--trend", "0.1"], "--trend is for a scenario"),
        (["loss_run", "--to", "claims.csv", "--feature", "rounding"], "NAME=VALUE"),
        (["uniform", "--to", "claims.csv", "--feature", "rounding=true"], "is for a realistic book"),
    ],
)
def test_a_wrong_argument_exits_2_and_writes_nothing(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_realistic_book_is_written_with_its_exposure_and_a_review_file(tmp_path, capsys):
    features = ["--feature", "listing=loss_run", "--feature", "rounding=true"]
    assert (
        main(["simulate", "threshold", "--to", str(tmp_path / "big.parquet"), "--claims", "200", *features])
        == 0
    )
    said = capsys.readouterr().out
    settings = load_settings(tomllib.loads(said[said.index("[review]") :]))
    book = draw_book("threshold", claims=200, listing="loss_run", rounding=True)
    assert pl.read_parquet(tmp_path / "big.parquet").equals(book.frame)
    assert dict(pl.read_parquet(tmp_path / "big-exposure.parquet").rows()) == book.exposure
    assert (settings.input.threshold, settings.input.valued_at) == (250_000, book.valued_at)


def test_the_help_lists_every_scenario():
    assert all(name in simulate.__doc__ for name in [*SCENARIOS, *KINDS])
    assert not SCENARIOS.keys() & KINDS.keys()


def test_the_demo_is_a_loss_run_with_real_and_seeming_social_inflation_and_ends_in_a_rate_change(tmp_path):
    run = review_file(write_demo(tmp_path), tmp_path / "out")
    verdicts = run["verdicts"].sort("segment").select("verdict", "cause").rows()
    assert verdicts == [("artefact", "small_claims"), ("varying", None)]
    assert set(pl.read_parquet(tmp_path / "claims.parquet")["status"]) == {"open", "closed"}
    change = dict(run["rate_change"].select("segment", "indicated_change").rows())
    assert change["products"] > change["all"] > change["premises"]


def test_nuisance_claims_raise_the_factors_if_taken_as_real_and_lower_them_as_feldblum_found(tmp_path):
    run = review(
        simulate_book("nuisance", seed=1).claims,
        tmp_path,
        "limits.basic=1e5",
        "limits.layers=[2.5e5, 5e5, 1e6]",
    )
    top = run["reading_factors"].filter(limit=1_000_000).sort("supported")
    real, artefact = top.rows(named=True)
    assert real["change"] > 0 > artefact["change"]
    assert artefact["underlying_trend"] == pytest.approx(0.06, abs=0.01)
    assert real["money_between"] == pytest.approx(real["money"] - artefact["money"])
