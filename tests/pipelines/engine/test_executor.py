import os
import time

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import pipelines
from pipelines.cli import main
from pipelines.engine import executor
from pipelines.engine.runner import Runner
from pipelines.errors import InputError
from pipelines.steps import truncate
from pipelines.steps.order import STEPS
from pipelines.steps.step import ReviewOutput, Step, StepOutput
from pipelines.tables.notices import Notice
from tests.pipelines.engine.reviews import COMPARISONS, assert_same_tables, claims, files, steps, write_review
from trendcore import Claims

BY_LINE = ["review.segment_by=line"]


def telling(code, tell, name=None, **declared):
    """A step whose one notice says what it was given."""

    def function(book, **arguments):
        return StepOutput(notices=[Notice(code, str(tell(book, **arguments)))])

    return Step(name or code, function, **declared)


def told(run, code):
    return run["notices"].filter(code=code).select("segment", "message").rows()


def test_the_manifest_lists_ingest_each_step_and_write(review):
    run = pipelines.review(review)
    assert list(steps(run)) == ["ingest", *(step.name for step in STEPS), "write"]
    assert not any(step["cached"] for step in run.manifest["steps"])


def test_a_second_run_is_answered_from_the_cache_with_the_same_tables(review):
    first, second = pipelines.review(review), pipelines.review(review)
    assert [name for name, step in steps(second).items() if not step["cached"]] == ["write"]
    assert_same_tables(first, second)


def test_no_cache_recomputes_every_step(review):
    first, second = pipelines.review(review), pipelines.review(review, cache=False)
    assert not any(step["cached_calls"] for step in second.manifest["steps"])
    assert_same_tables(first, second)


def test_changing_the_sizes_refits_nothing(review, tmp_path):
    pipelines.review(review)
    changed = pipelines.review(review, overrides=["trend.sizes=[5000]"])
    assert steps(changed)["fit"]["cached"]
    assert not steps(changed)["trends"]["cached"]
    fresh = pipelines.review(review, overrides=["trend.sizes=[5000]"], out=tmp_path / "fresh")
    assert_same_tables(changed, fresh, but=COMPARISONS)


def test_a_new_year_of_claims_refits_only_that_year(review, tmp_path):
    pipelines.review(review)
    write_review(tmp_path, claims(range(2018, 2023)))
    longer = pipelines.review(review)
    assert (steps(longer)["fit"]["calls"], steps(longer)["fit"]["cached_calls"]) == (5, 4)
    assert_same_tables(longer, pipelines.review(review, out=tmp_path / "fresh"), but=COMPARISONS)


def test_a_claim_changed_without_changing_the_files_size_or_time_is_seen(tmp_path):
    review = write_review(tmp_path, pl.concat([claims(), claims().head(1).with_columns(amount=1111.0)]))
    source, first = tmp_path / "claims.csv", pipelines.review(review)
    stamp = source.stat()
    source.write_text(source.read_text().replace(",1111.0,", ",2111.0,"))
    os.utime(source, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    second = pipelines.review(review)
    assert second["years"]["paid"].sum() - first["years"]["paid"].sum() == pytest.approx(1000)
    assert steps(second)["fit"]["cached_calls"] == 3


def test_other_code_finds_nothing_in_the_cache(review, monkeypatch):
    pipelines.review(review)
    monkeypatch.setattr(executor, "code_digest", lambda: "another version")
    run = pipelines.review(review)
    assert not any(steps(run)[step.name]["cached_calls"] for step in STEPS)


def test_a_segment_has_the_tables_of_a_review_of_it_alone(tmp_path):
    both = claims(lines=("BI", "PD"))
    together = pipelines.review(write_review(tmp_path, both), overrides=BY_LINE)
    alone = pipelines.review(write_review(tmp_path / "alone", both.filter(line="PD")), overrides=BY_LINE)
    for name in set(alone.tables) - {"excluded"}:
        assert_frame_equal(together[name].filter(segment="PD"), alone[name].filter(segment="PD"))


def test_threads_give_the_same_tables(review, monkeypatch):
    serial = pipelines.review(review)
    for module in ("engine.executor", "store.claims"):
        monkeypatch.setattr(f"pipelines.{module}.THREADED_FROM", 0)
    monkeypatch.setattr(executor, "cores", lambda: 3)
    assert_same_tables(serial, pipelines.review(review, cache=False))


def test_a_step_by_year_sees_one_year_and_its_part_of_a_result(review, only_steps):
    def doubled(book, points):
        return StepOutput({"doubled": (book.years, 2 * points)})

    by_year = Step("doubled", doubled, scope="year", results=("points",))
    shown = lambda _, doubled: {year: (seen, round(value)) for year, (seen, value) in doubled.items()}  # noqa: E731
    only_steps(truncate.STEP, by_year, telling("seen", shown, results=("doubled",)))
    expected = {year: ((year,), round(2_000 * 1.05 ** (year - 2018))) for year in range(2018, 2022)}
    assert told(pipelines.review(review), "seen") == [("all", str(expected))]


def _counting(book):
    return StepOutput({"count": Claims.of(book).count()})


def _pooling(books, count):
    """Gives each segment the count of all, in place of its own."""
    total = sum(count.values())
    overall = StepOutput(notices=[Notice("pooled", " ".join(books))])
    return ReviewOutput({name: StepOutput({"count": total}) for name in books}, overall)


POOLED = (
    Step("count", _counting),
    Step("pool", _pooling, scope="review", results=("count",)),
    telling("count", lambda _, count: count, results=("count",), name="tell"),
)


def test_a_step_of_the_review_sees_every_segment_and_gives_each_a_result(tmp_path, only_steps):
    only_steps(*POOLED)
    review = write_review(tmp_path, claims(lines=("BI", "PD")))
    for cached in (False, True):
        run = pipelines.review(review, overrides=BY_LINE)
        assert told(run, "count") == [("BI", "1200"), ("PD", "1200")]
        assert told(run, "pooled") == [("all", "BI PD")]
        assert (steps(run)["pool"]["calls"], steps(run)["pool"]["cached"]) == (1, cached)


def test_a_change_to_one_segment_reaches_the_others_through_a_step_of_the_review(tmp_path, only_steps):
    only_steps(*POOLED)
    both = claims(lines=("BI", "PD"))
    pipelines.review(write_review(tmp_path, both), overrides=BY_LINE)
    run = pipelines.review(write_review(tmp_path, both.head(-10)), overrides=BY_LINE)
    assert steps(run)["count"]["cached_calls"] == 1
    assert told(run, "count") == [("BI", "1190"), ("PD", "1190")]


def test_a_step_of_the_review_is_called_once_however_the_segments_are_batched(
    tmp_path, only_steps, monkeypatch
):
    def in_batches(self, folder, name):
        return executor.CallCount.total(executor.run_step(folder, name, [number]) for number in (1, 0))

    only_steps(*POOLED)
    monkeypatch.setattr(Runner, "step", in_batches)
    run = pipelines.review(write_review(tmp_path, claims(lines=("BI", "PD"))), overrides=BY_LINE)
    assert steps(run)["pool"]["calls"] == 1
    assert told(run, "count") == [("BI", "1200"), ("PD", "1200")]


def test_results_that_memory_has_let_go_are_read_from_the_workspace(review, monkeypatch):
    kept = pipelines.review(review)
    monkeypatch.setattr("pipelines.engine.workspace.KEPT_BYTES", 0)
    assert_same_tables(kept, pipelines.review(review, cache=False))


def test_a_result_that_no_earlier_step_gives_is_named(review, only_steps):
    only_steps(POOLED[2])
    with pytest.raises(LookupError, match='"tell" takes the result "count"'):
        pipelines.review(review)


def test_a_change_to_the_control_segment_reaches_the_segment_that_it_controls(tmp_path, only_steps):
    only_steps(telling("control", lambda _, control: control and control.years, extras=("control",)))
    overrides = [*BY_LINE, "diagnosis.control.bi=pd"]
    both = claims(range(2020, 2022), lines=("BI", "PD"))
    pipelines.review(write_review(tmp_path, both), overrides=overrides)
    shorter = both.filter((pl.col("line") == "BI") | (pl.col("year") == 2021))
    run = pipelines.review(write_review(tmp_path, shorter), overrides=overrides)
    assert told(run, "control") == [("BI", "(2021,)"), ("PD", "None")]


def test_a_change_to_the_exposure_file_reaches_the_steps(tmp_path):
    review = write_review(tmp_path, extra='[exposure]\npath = "exposure.csv"\n')
    for exposure in (10, 20):
        pl.DataFrame({"year": range(2018, 2022), "exposure": exposure}).write_csv(tmp_path / "exposure.csv")
        assert pipelines.review(review)["years"]["exposure"].to_list() == [exposure] * 4


def test_a_control_that_is_no_segment_is_refused(review):
    with pytest.raises(InputError, match=r'"PD", which is no segment.*BI'):
        pipelines.review(review, overrides=[*BY_LINE, "diagnosis.control.BI=PD"])


def test_a_table_that_breaks_its_declaration_makes_no_run(review, only_steps):
    def spoil(book, truncation):
        return StepOutput(tables={"years": truncation.to_frame().with_columns(paid=float("nan"))})

    only_steps(truncate.STEP, Step("spoil", spoil, results=("truncation",)))
    with pytest.raises(ValueError, match="years, column paid"):
        pipelines.review(review)
    assert not list(review.parent.rglob("manifest.json"))


def test_a_prune_in_the_middle_of_a_run_harms_neither_it_nor_earlier_runs(review, only_steps):
    first = pipelines.review(review)
    before = files(first.folder)

    def prune(book):
        assert main(["prune", str(review.parent / "out"), "--claims"]) == 0
        assert not files(review.parent / "out/book/cache")
        return StepOutput()

    only_steps(*STEPS[:3], Step("prune", prune), *STEPS[3:])
    assert_same_tables(first, pipelines.review(review, overrides=["review.window=4"]), but=COMPARISONS)
    assert files(first.folder) == before


def test_prune_keeps_what_was_used_lately(review):
    pipelines.review(review)
    cache = review.parent / "out/book/cache"
    for entry in cache.glob("*/*"):
        os.utime(entry, (time.time() - 40 * 86_400,) * 2)
    pipelines.review(review, overrides=["trend.sizes=[5000]"])
    entries = len(files(cache))
    assert main(["prune", str(review.parent / "out"), "--older-than", "30"]) == 0
    assert len(files(cache)) < entries
    assert steps(pipelines.review(review))["fit"]["cached"]
