"""A review that goes on from a run of format 1, which lacks the tables and keys added since."""

import shutil
from pathlib import Path

import pipelines
from pipelines.cli import main
from pipelines.engine.request import Request
from pipelines.engine.review import run_review
from pipelines.engine.runner import Runner
from tests.pipelines.engine.reviews import write_review

RELEASED = Path(__file__).parents[2] / "fixtures" / "format-1"


def test_a_scheduled_review_follows_a_released_run_and_then_finds_nothing_changed(tmp_path):
    review = write_review(tmp_path)
    old = pipelines.open_run(shutil.copytree(RELEASED, tmp_path / "out") / "book")
    first, second = (run_review(Request.of(review, skip_unchanged=True), Runner()) for _ in range(2))
    assert (first.new, second.new, second.run) == (True, False, first.run)
    run = pipelines.open_run(first.run)
    assert run.manifest["previous"] == old.manifest["run_id"]
    assert "source digest" in run["changes"].filter(kind="code")["item"]


def test_a_what_if_on_a_released_run_reuses_its_claims_and_lists_only_the_key_that_changed(tmp_path, capsys):
    old = pipelines.open_run(shutil.copytree(RELEASED, tmp_path / "out") / "book")
    assert main(["rerun", str(old.folder), "--direct", "--json", "--set", "fit.min_claims=40"]) == 0
    run = pipelines.open_run(tmp_path / "out" / "book")
    assert run.manifest["claims"] == old.manifest["claims"]
    assert run["changes"].filter(kind="setting").select("item", "before", "after").rows() == [
        ("fit.min_claims", "30", "40")
    ]
    assert run["movement"].is_empty()
    capsys.readouterr()
    assert main(["diff", str(old.folder), str(run.folder)]) == 0
    assert "Only in the second run: indicated_factors" in capsys.readouterr().out
