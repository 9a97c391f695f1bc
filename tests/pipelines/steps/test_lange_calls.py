"""Each of Lange's tables in a run is the frame of a library call on the same claims."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

import pipelines
import trendcore as tc
from trendcore.simulation import draw_book

LIMITS = {"basic": 1e5, "layers": [2.5e5, 1e6]}
WHEN = date(2028, 7, 1)


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    frame = draw_book("valuations", claims=300).frame
    settings = {
        "review": {"name": "book"},
        "limits": LIMITS,
        "pricing": {"future_date": WHEN},
        "output": {"dir": str(tmp_path_factory.mktemp("out")), "report": False, "workbook": False},
    }
    return tc.Claims(frame), pipelines.review(settings, claims=frame)


@pytest.mark.parametrize(
    "name",
    [
        "layer_losses",
        "lange_ratios",
        "fitted_factors",
        "layer_triangles",
        "layer_development",
        "calendar_year_ratios",
        "layer_trends",
        "increased_limits",
    ],
)
def test_the_call_of_a_tables_name_gives_the_runs_table(reviewed, name):
    claims, run = reviewed
    found = getattr(tc, name)(
        claims, **LIMITS, **({"future_date": WHEN} if name == "increased_limits" else {})
    )
    assert len(run[name]) > 0 and len(repr(found)) < 400
    assert_frame_equal(found.to_frame(), run[name].drop("segment"), rel_tol=1e-9)
