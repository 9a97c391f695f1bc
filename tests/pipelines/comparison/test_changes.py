import polars as pl
import pytest

import pipelines
from pipelines.comparison.changes import changes
from pipelines.run import Run
from pipelines.store.run_tables import write_table
from pipelines.tables import TABLES
from tests.pipelines.engine.reviews import claims, write_review

BY_LINE = ["review.segment_by=line"]


def test_a_run_records_the_inputs_segments_and_figures_that_changed(tmp_path):
    old = claims(lines=("BI", "PD", "UM"))
    new = old.filter(pl.col("line") != "UM").with_columns(
        pl.when(line="BI", year=2021).then(pl.col("amount") * 0.5).otherwise("amount").alias("amount")
    )
    first = pipelines.review(write_review(tmp_path, old), overrides=BY_LINE)
    second = pipelines.review(write_review(tmp_path, new), overrides=BY_LINE)
    changed = second["changes"]
    assert (first["changes"].height, second.manifest["previous"]) == (0, first.manifest["run_id"])
    assert changed.filter(kind="input")["item"].to_list() == ["claims.csv"]
    assert changed.filter(item="Rows used").select("before", "after").rows() == [("1,800", "1,200")]
    assert changed.filter(kind="segment").select("segment", "after").rows() == [("UM", None)]
    assert changed.filter(segment="PD").is_empty()
    assert changed.filter(item="Paid, 2021")["change"].item() == pytest.approx(-0.5)

    def factor(book):
        amounts = book.filter(line="BI")["amount"]
        return amounts.clip(0, 25_000).sum() / amounts.clip(0, 10_000).sum()

    growth = changed.filter(item="Lange's factor at 25,000")["change"].item()
    assert growth == pytest.approx(factor(new) / factor(old) - 1)
    moves = changed.filter(pl.col("item").str.starts_with("Trend at"))["change"].abs()
    assert moves.len() == 5
    assert moves.is_sorted(descending=True)


def test_a_changed_verdict_and_a_figure_that_was_lost_are_both_listed(tmp_path):
    run = pipelines.review(write_review(tmp_path))
    verdicts = run["verdicts"].with_columns(
        verdict=pl.lit("artefact"), cause=pl.lit("mix"), b=pl.lit(None, pl.Float64)
    )
    entry = write_table(tmp_path / "other", TABLES["verdicts"], verdicts)
    other = Run(tmp_path / "other", run.manifest | {"tables": {"verdicts": entry}})
    assert changes(run, other).select("kind", "item", "after").rows() == [
        ("verdict", "Verdict", "artefact (mix)"),
        ("figure", "b", None),
    ]
