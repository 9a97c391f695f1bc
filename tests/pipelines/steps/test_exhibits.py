"""Each of the library's year-by-year exhibits is the run's table of that name."""

import pytest
from polars.testing import assert_frame_equal

import trendcore as tc
from tests.reviews import review
from trendcore.simulation import simulate

BASIC = 25_000
CASES = {
    "defaults": ((), {}, {}, {}),
    "chosen": (
        (
            "truncation={method='rate', rate=0.05, point=4000, base_year=2017}",
            "fit={families=['pareto', 'lognormal'], select='pareto', min_claims=100}",
            "trend={sizes=[5000, 10000, 20000, 50000], pairs=[[2016, 2018]], confidence=0.9}",
        ),
        {"rate": 0.05, "point": 4_000, "base_year": 2017},
        {"families": ["pareto", "lognormal"], "select": "pareto", "min_claims": 100},
        {"sizes": [5_000, 10_000, 20_000, 50_000], "pairs": [(2016, 2018)], "confidence": 0.9},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_exhibits_frame_equals_the_runs_table(tmp_path, case):
    overrides, truncating, fitting, matching = CASES[case]
    frame = simulate("deductibles", years=4, claims=1_500).claims
    frame = frame.select("year", "amount", "limit", "deductible")
    run = review(frame, tmp_path, f"limits.basic={BASIC}", *overrides)
    rate, size, b = run["verdicts"].select("trend", "trend_size", "b").row(0)

    claims = tc.Claims(frame)
    truncation = tc.truncate(claims, **truncating)
    fits = tc.fit_years(claims, truncation, **fitting)
    trends = tc.size_trends(claims, fits, **matching)
    models = tc.trend_models(trends)
    varying = tc.PowerTrend.through(size, rate, b)
    results = (
        truncation,
        fits,
        fits.parameters,
        fits.curves,
        trends,
        tc.trend_sensitivity(claims, trends),
        models,
        tc.basic_limit_trends(claims, tc.yearly_severities(claims, fits), limit=BASIC, total_trend=rate),
        tc.fitted_layer_surface(fits, rate, varying=varying, hybrid=models.trend("hybrid")),
    )
    for result in results:
        table = run[result.table.name].drop("segment")
        assert table.height > 0
        assert_frame_equal(result.to_frame(), table, rel_tol=1e-9, abs_tol=1e-12)
        assert len(repr(result)) < 200
