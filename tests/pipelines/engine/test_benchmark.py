import shutil
from datetime import date

import polars as pl
import pytest

import pipelines
from pipelines.cli import main
from pipelines.errors import InputError
from pipelines.steps.step import Step, StepOutput
from pipelines.store.manifest import write_manifest
from pipelines.store.run_tables import write_table
from pipelines.tables.notices import Notice
from tests.pipelines.engine.reviews import claims, write_review
from trendcore.results import Column, Table

WHEN = date(2027, 7, 1)


@pytest.fixture(autouse=True)
def told_benchmark(only_steps):
    def tell(book, benchmark):
        return StepOutput(notices=[Notice("told", str(benchmark and (benchmark.means, str(benchmark.date))))])

    only_steps(Step("tell", tell, extras=("benchmark",)))


def told(run):
    return dict(run["notices"].filter(code="told").select("segment", "message").rows())


def filed_run(folder, means):
    """A run whose filed curve, in each segment, is one exponential."""
    segments = pl.DataFrame({"segment": list(means)})
    money = (Column("mean", "money", ""), Column("weight", "number", ""))
    frames = {
        Table("filed_curve", "", money): segments.with_columns(mean=pl.Series(means.values()), weight=1.0),
        Table("indicated_factors", "", (Column("future_date", "date", ""),)): segments.with_columns(
            future_date=WHEN
        ),
    }
    manifest = dict.fromkeys(["name", "created", "as_of", "settings", "inputs", "rows", "steps"])
    tables = {table.name: write_table(folder, table, frame) for table, frame in frames.items()}
    write_manifest(
        folder, manifest | {"format_version": 1, "run_id": "r1", "segments": list(means), "tables": tables}
    )
    return f"model.benchmark={folder}"


def test_a_curve_written_in_the_review_file_reaches_the_step(tmp_path):
    extra = "[model]\nbenchmark = { means = [1e3, 5e4], weights = [0.9, 0.1], date = 2026-01-01 }\n"
    run = pipelines.review(write_review(tmp_path, extra=extra))
    assert told(run) == {"all": "((1000.0, 50000.0), '2026-01-01')"}


def test_a_new_benchmark_is_not_answered_from_the_cache_and_a_rerun_needs_no_other_run(review, tmp_path):
    for mean in (2e4, 3e4):
        run = pipelines.review(review, overrides=[filed_run(tmp_path / "other", {"all": mean})])
        assert told(run) == {"all": f"(({mean},), '2027-07-01')"}
    shutil.rmtree(tmp_path / "other")
    assert main(["rerun", str(run.folder), "--direct", "--json"]) == 0
    again = pipelines.open_run(run.folder.parent)
    assert (again.manifest["parent"], told(again)) == (run.manifest["run_id"], told(run))


def test_each_segment_takes_the_curve_of_its_name_and_one_with_none_gets_a_notice(tmp_path):
    review = write_review(tmp_path, claims(lines=("BI", "PD")))
    benchmark = filed_run(tmp_path / "other", {"bi": 2e4, "GL": 9e4})
    run = pipelines.review(review, overrides=["review.segment_by=line", benchmark])
    assert told(run) == {"BI": "((20000.0,), '2027-07-01')", "PD": "None"}
    assert "PD" in run["notices"].filter(code="benchmark_missing")["message"].item()


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("model.benchmark=nowhere", "model.benchmark: .*nowhere"),
        ("model.benchmark={means=[1, 2], weights=[0.5, 0.4], date=2026-01-01}", "add up to 0.9"),
        ("model.benchmark={means=[1, 2], weights=[1], date=2026-01-01}", "2 means but 1 weights"),
        ("model.pool_over=state", "review.segment_by lacks"),
    ],
)
def test_a_wrong_model_key_is_refused_by_name(review, override, words):
    with pytest.raises(InputError, match=words):
        pipelines.review(review, overrides=[override])


def test_a_run_with_no_filed_curve_is_no_benchmark(review):
    earlier = pipelines.review(review)
    with pytest.raises(InputError, match="no table filed_curve"):
        pipelines.review(review, overrides=[f"model.benchmark={earlier.folder}"])
