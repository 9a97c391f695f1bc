from datetime import date

import polars as pl
import pytest

from pipelines.tables.history import HISTORY
from tests.pipelines.report.books import hostile_claims, reviewed
from trendcore.simulation import simulate


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """One segment with a varying trend, valued yearly, and with two rows that can't be used."""
    claims = simulate("varying", years=6, claims=3_000, b=0.05, immaturity="valuations").claims
    unusable = claims.tail(2).with_columns(amount=0.0, claim_id=pl.col("claim_id") + "-nil")
    return reviewed(tmp_path_factory.mktemp("run"), pl.concat([claims, unusable]))


@pytest.fixture(scope="session")
def hostile_run(tmp_path_factory):
    settings = {"review": {"segment_by": ["line"]}, "fit": {"families": ["lognormal"]}}
    return reviewed(tmp_path_factory.mktemp("hostile"), hostile_claims(), **settings)


@pytest.fixture(scope="session")
def history():
    """Three dates of one segment, of which the first has no trend; and a date that failed."""
    rows = [{"segment": "all", "as_of": date(2020, 12, 31), "measure": "failed", "note": "No <claims> yet."}]
    for year, verdict, trend in (
        (2021, "inconclusive", None),
        (2022, "uniform", 0.05),
        (2023, "uniform", 0.06),
    ):
        day = {
            "segment": "<i>auto</i>",
            "as_of": date(year, 12, 31),
            "verdict": verdict,
            "run_id": f"run-{year}",
        }
        limits = {"basic_limit": 25_000.0, "limit": 100_000.0}
        ends = (
            {"lower": trend - 0.01, "upper": trend + 0.01} if trend else {"note": "One year gives no trend."}
        )
        outcome = {"actual": 1.6, "error": 0.025} if year == 2021 else {}
        emerged = {"actual": 1.8, "actual_as_of": date(2023, 12, 31), "error": -0.05} if year < 2023 else {}
        rows += [
            day | {"measure": "trend", "value": trend} | ends,
            day | {"measure": "b", "value": trend and 0.001},
            day | {"measure": "size_trend", "size": 10_000.0, "value": trend},
            day | limits | {"measure": "lange_factor", "value": 1.5},
            day | limits | {"measure": "developed_factor", "value": 1.71, "undeveloped": 1.5} | emerged,
            day
            | limits
            | {"measure": "projected_factor", "value": 1.64, "projected_year": year + 2}
            | outcome,
        ]
    return pl.from_dicts(rows, schema={column.name: column.dtype for column in HISTORY.written_columns})
