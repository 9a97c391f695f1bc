"""Each table that rests on the severity model is the frame of a library call on the same claims."""

from datetime import date

from polars.testing import assert_frame_equal

import trendcore as tc
from tests.reviews import review
from trendcore.simulation import draw_book

BASIC, TOPS, WHEN = 1e5, [2.5e5, 1e6], date(2028, 7, 1)


def test_each_frame_equals_the_runs_table_less_its_segment(tmp_path):
    frame = draw_book("settled", years=6, first_year=2020, claims=500).frame
    limits, pricing = (
        f"limits={{basic={BASIC}, layers={TOPS}}}",
        f"pricing={{future_date={WHEN}, current={{1M=1.5}}}}",
    )
    run = review(frame, tmp_path, limits, pricing, "fit.families=['lognormal']")

    claims = tc.Claims(frame)
    model = tc.fit_severity(claims)
    table = tc.indicated_factors(model, basic=BASIC, limits=TOPS, future_date=WHEN, current={"1M": 1.5})
    filed, diagnosis = tc.filed_curve(table), tc.diagnose(claims)
    basis = tc.pricing_basis(model, table, filed)
    results = (
        *(model.trend(), model.cost_levels(), model.projection(WHEN), model.lag_weights(BASIC, WHEN)),
        *(diagnosis, diagnosis.size_dependence, tc.reading_factors(claims, diagnosis, [BASIC, *TOPS])),
        *(table, tc.rate_change(table), tc.factor_steps(model, table, claims), filed, basis),
        tc.severity_curve(model, future_date=WHEN, limits=[BASIC, *TOPS]),
        tc.layer_costs(model, [(1e5, 1.5e5), (2.5e5, 7.5e5)], basic=BASIC, future_date=WHEN),
    )
    frames = {result.table.name: result.to_frame() for result in results}
    frames |= {"priced_deductibles": basis.priced_deductibles(), "filed_trends": basis.filed_trends()}
    for name, found in frames.items():
        assert found.height > 0, name
        assert_frame_equal(found, run[name].drop("segment"), rel_tol=1e-9, abs_tol=1e-12)
