import polars as pl
import pytest

import trendcore as tc
from pipelines.errors import InputError
from pipelines.settings.model import BenchmarkCurve, ModelSettings
from pipelines.steps import layers, pooling, severity, severity_tables
from tests.pipelines.steps.running import run_steps
from tests.trendcore.severity.plain_books import losses

STEPS = (pooling.STEP, layers.STEP, severity.STEP, severity_tables.STEP)
CURVE = BenchmarkCurve(means=(5e3, 2e5), weights=(0.9, 0.1), date="2025-01-01")


def book(claims, seed=0):
    return tc.Claims(losses(seed, claims).select(pl.exclude("settlement_date")))


def pooled(books, pool_over, benchmark=None):
    none, model = dict.fromkeys(books), ModelSettings(pool_over=pool_over)
    return pooling.pool(books, model, ("line", "state"), (), 0.95, 0, none, none | (benchmark or {}))


@pytest.fixture(scope="module")
def books():
    return {"auto / NY": book(50), "auto / VT": book(1, 1), "premises / NY": book(50, 2)}


def test_only_segments_that_differ_in_the_pooled_columns_alone_are_pooled(books):
    found = pooled(books, ["state"]).segments
    assert found["premises / NY"].results["pooled_model"] is None
    assert found["auto / VT"].results["pooled_model"].claims == 10
    assert "2 segments with 510 settled claims, of which 10" in found["auto / VT"].notices[0].message


def test_thin_segments_that_stand_alone_are_told_of_pooling(books):
    (notice,) = pooled(books, []).overall.notices
    assert notice.code == "pooling_suggested" and 'model.pool_over = ["state"]' in notice.message
    assert not pooled({"auto / NY": book(400), "auto / NJ": book(400, 1)}, []).overall.notices


def test_a_pool_cannot_lean_on_two_benchmarks(books):
    with pytest.raises(InputError, match="different curves"):
        pooled(books, ["state"], {"auto / NY": CURVE})


def test_too_few_claims_give_empty_tables_with_the_reason_unless_there_is_a_benchmark():
    limits = {"basic": 1e5, "layers": [1e6]}
    alone = run_steps(STEPS, book(1), limits=limits)
    assert alone.results["severity_model"] is None and "model.benchmark" in alone.notices["too_few_claims"]
    assert alone["trend_curve"].select("annual_trend", "note").rows() == [
        (None, "A curve needs 20 settled claims below their limits, and there are 10.")
    ]
    leaning = run_steps(STEPS, book(1), limits=limits, extras={"benchmark": CURVE})
    assert leaning.results["severity_model"].curve(CURVE.date).sf(1e5) == pytest.approx(0.0607, abs=0.01)
    assert "input.columns.settlement_date" in leaning.notices["maturity_unknown"]
