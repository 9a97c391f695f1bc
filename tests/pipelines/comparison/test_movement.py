"""How the indication moved, held to whole runs that make one change at a time."""

import polars as pl
import pytest

import pipelines
from pipelines.cli import main
from tests.pipelines.engine.reviews import claims, write_review

PRICING = '[pricing]\ncurrent = { "25000" = 1.3, "100000" = 1.5 }\n'
PARTS = ["from_claims", "from_date", "from_settings", "from_other"]
LOAD = "pricing.allocated_expense=3000"


def run(folder, frame, *overrides):
    return pipelines.review(write_review(folder, frame, PRICING), overrides=overrides)


def average(run, weights):
    return float(run["indicated_factors"]["factor"].dot(weights))


def test_a_new_year_and_a_new_load_are_split_into_claims_date_and_settings(tmp_path, capsys):
    new = pl.concat(
        [claims(), claims([2022]).with_columns(pl.min_horizontal(pl.col("amount") * 1.5, "limit"))]
    )
    first, last = run(tmp_path, claims()), run(tmp_path, new, LOAD)
    then = first["indicated_factors"]["future_date"][0]
    between = run(tmp_path / "aside", new, f"pricing.future_date={then}"), run(tmp_path / "aside", new)
    weights = last["indicated_factors"]["weight"]
    a, b, c, d = (average(each, weights) for each in (first, *between, last))

    row = last["movement"].row(0, named=True)
    assert first["movement"].is_empty()
    assert [row[part] for part in PARTS] == pytest.approx(
        [(b - a) / a, (c - b) / a, (d - c) / a, 0], abs=1e-9
    )
    assert (row["before"], row["after"], row["change"]) == pytest.approx((a, d, d / a - 1))
    assert row["rate_change_before"] == first["rate_change"]["indicated_change"].item()
    words = f"{(b - a) / a:+.1%} from new claims, {(c - b) / a:+.1%} from a later future date and "
    assert (
        f"{words}{(d - c) / a:+.1%} from changed settings; the indicated rate change went" in row["summary"]
    )

    only_the_date = between[1]["movement"].row(0, named=True)
    assert [only_the_date[part] for part in PARTS] == pytest.approx([0, c / b - 1, 0, 0])
    assert "because of a later future date" in only_the_date["summary"]

    assert main(["diff", str(first.folder), str(last.folder)]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert row["summary"] in said
    assert "Indicated factor at 100,000" in said


def test_a_setting_that_refits_the_model_is_told_from_new_claims_only_when_it_comes_alone(tmp_path):
    run(tmp_path, claims())
    alone = run(tmp_path, claims(), "review.years=[2019, 2021]")["movement"].row(0, named=True)
    assert alone["from_settings"] == pytest.approx(alone["change"])
    assert alone["change"] != 0 == alone["from_claims"]
    mixed = run(tmp_path, claims(each=100))["movement"].row(0, named=True)
    assert (mixed["from_claims"], mixed["from_other"]) == (None, pytest.approx(mixed["change"]))
    assert "new claims and changed settings together" in mixed["summary"]


def test_the_total_weights_the_segments_that_both_runs_priced_and_names_the_rest(tmp_path):
    run(tmp_path, claims(lines=("BI", "PD")), "review.segment_by=line")
    new = claims(lines=("BI", "PD", "UM")).filter((pl.col("line") != "BI") | (pl.col("amount") < 40_000))
    last = run(tmp_path, new, "review.segment_by=line")
    total, bi, pd = last["movement"].to_dicts()
    assert (total["segment"], pd["change"]) == ("all", 0)
    assert "unchanged" in pd["summary"]
    of_bi, of_pd = last["pricing_basis"]["basic_losses"][:2]
    expected = of_bi * (bi["after"] - bi["before"]) / (of_bi * bi["before"] + of_pd * pd["before"])
    assert total["from_claims"] == pytest.approx(expected)
    assert expected < -0.01
    assert "UM" in total["note"]


def test_runs_with_other_basic_limits_are_compared_over_one_that_both_priced(tmp_path):
    run(tmp_path, claims())
    rebased = ["limits={basic=25000, layers=[100000]}", "pricing.current={100000=1.2}"]
    row = run(tmp_path, claims(), *rebased)["movement"].row(0, named=True)
    assert row["change"] == pytest.approx(0, abs=1e-9)
    assert "over 25,000" in row["note"]
    apart = run(tmp_path, claims(), "limits={basic=5000, layers=[50000]}", "pricing.current={50000=1.2}")
    assert apart["movement"]["change"].item() is None
    assert "too few limits in common" in apart["movement"]["note"].item()
