import json
import shutil

import polars as pl
import pytest

import pipelines
from pipelines.cli import main
from tests.pipelines.engine.reviews import COMPARISONS, assert_same_tables, claims, steps, write_review


@pytest.fixture
def rerun(capsys):
    """The new run; or the message, if the command exits 2."""

    def command(run, *options):
        status = main(["rerun", str(run), "--direct", "--json", *map(str, options)])
        out, errors = capsys.readouterr()
        assert status in (0, 2), errors
        return pipelines.open_run(json.loads(out)["run_dir"]) if status == 0 else errors

    return command


def test_a_rerun_equals_its_original_when_every_source_file_is_gone(tmp_path, rerun):
    review = write_review(tmp_path, extra='[exposure]\npath = "exposure.csv"\n')
    pl.DataFrame({"year": range(2018, 2022), "exposure": [9, 10, 11, 12]}).write_csv(
        tmp_path / "exposure.csv"
    )
    pipelines.review(review, overrides=["input.defaults.limit=inf"], as_of="2020-12-31")
    overrides = ["input.defaults.limit=inf", "truncation.point=2000"]
    original = pipelines.review(review, overrides=overrides, as_of="2020-12-31")
    for name in ("review.toml", "claims.csv", "exposure.csv"):
        (tmp_path / name).unlink()
    again = rerun(original.folder, "--no-cache")
    assert original["changes"].height > 0
    assert_same_tables(original, again)
    assert not steps(again)["fit"]["cached"]
    assert again.folder.parent == original.folder.parent
    assert again.manifest["parent"] == original.manifest["run_id"]
    for key in ("inputs", "rows", "settings", "as_of"):
        assert again.manifest[key] == original.manifest[key]


def test_a_what_if_records_its_parent_and_equals_a_run_with_that_setting(review, tmp_path, rerun):
    original = pipelines.review(review)
    expected = pipelines.review(review, overrides=["truncation.point=2000"], out=tmp_path / "fresh")
    (tmp_path / "claims.csv").unlink()
    what_if = rerun(original.folder, "--set", "truncation.point=2000")
    assert_same_tables(what_if, expected, but=COMPARISONS)
    assert what_if.manifest["parent"] == what_if.manifest["previous"] == original.manifest["run_id"]
    assert what_if["changes"].filter(kind="setting").select("item", "before", "after").rows() == [
        ("truncation.point", "1000", "2000")
    ]


def test_a_what_if_is_not_the_previous_run_of_the_next_review(review, rerun):
    original = pipelines.review(review)
    rerun(original.folder, "--set", "truncation.point=2000")
    assert pipelines.review(review).manifest["previous"] == original.manifest["run_id"]


def test_a_what_if_on_the_years_reads_the_source_and_refuses_one_that_changed_or_went(
    review, tmp_path, rerun
):
    original, window = pipelines.review(review).folder, ("--set", "review.window=2")
    assert rerun(original, *window)["years"]["year"].to_list() == [2020, 2021]
    write_review(tmp_path, claims(each=100))
    assert "claims.csv has changed since" in rerun(original, *window)
    (tmp_path / "claims.csv").unlink()
    message = rerun(original, *window)
    assert "needs the run's files again" in message
    assert "claims.csv: no such file" in message


def test_a_what_if_refuses_a_folder_that_a_file_has_joined(review, tmp_path, rerun):
    original = pipelines.review(review, overrides=[f"input.paths={tmp_path}/*.csv"])
    claims([2022]).write_csv(tmp_path / "later.csv")
    assert "later.csv has joined" in rerun(original.folder, "--set", "review.window=2")


def test_a_what_if_may_name_other_claims(review, tmp_path, rerun):
    claims(each=100).write_csv(tmp_path / "other.csv")
    what_if = rerun(pipelines.review(review).folder, "--set", f"input.paths={tmp_path / 'other.csv'}")
    assert what_if.manifest["rows"]["used"] == 400


def test_a_run_from_a_frame_reruns_from_its_stored_claims_alone(tmp_path, rerun):
    settings = {"review": {"name": "book"}, "output": {"report": False, "workbook": False}}
    original = pipelines.review(settings, claims().to_arrow(), out=tmp_path)
    assert_same_tables(original, rerun(original.folder, "--no-cache"))
    assert "made from a frame" in rerun(original.folder, "--set", "review.window=2")


def test_a_rerun_into_another_folder_takes_the_claims_along(review, tmp_path, rerun):
    original = pipelines.review(review)
    elsewhere = rerun(original.folder, "--out", tmp_path / "elsewhere")
    assert_same_tables(original, elsewhere)
    shutil.rmtree(tmp_path / "out")
    (tmp_path / "claims.csv").unlink()
    assert_same_tables(elsewhere, rerun(elsewhere.folder, "--no-cache"))


def test_a_review_folder_that_was_moved_reruns_in_its_new_place(review, tmp_path, rerun):
    pipelines.review(review)
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    (tmp_path / "claims.csv").unlink()
    assert rerun(moved / "book").folder.parent == moved / "book"
    assert not (tmp_path / "out").exists()


def test_damaged_stored_claims_are_read_again_or_named(review, tmp_path, rerun):
    original = pipelines.review(review)
    stored = next((tmp_path / "out/book/claims").glob("*/year=2019/*.parquet"))
    stored.write_bytes(b"damaged")
    assert_same_tables(original, rerun(original.folder, "--no-cache"))
    stored.write_bytes(b"damaged")
    (tmp_path / "claims.csv").unlink()
    assert "stored claims are missing or damaged" in rerun(original.folder)


def test_prune_removes_only_the_stored_claims_that_no_run_uses(review, tmp_path):
    kept = pipelines.review(review)
    shutil.rmtree(pipelines.review(review, overrides=["review.window=2"]).folder)
    assert main(["prune", str(tmp_path / "out")]) == 0
    assert len(list((tmp_path / "out/book/claims").iterdir())) == 2
    assert main(["prune", str(tmp_path / "out"), "--claims"]) == 0
    assert [path.name for path in (tmp_path / "out/book/claims").iterdir()] == [kept.manifest["claims"]]
