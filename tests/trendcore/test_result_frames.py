import math

import pytest

import trendcore as tc


def test_a_fits_frame_has_each_parameter_with_its_standard_error():
    parameter, value, error = tc.fit("lognormal", [1, math.exp(2)]).to_frame()
    assert parameter.to_list() == ["mu", "sigma"]
    assert [*value, *error] == pytest.approx([1, 1, 1 / math.sqrt(2), 1 / 2], rel=1e-3)
    assert tc.fit("lognormal", [1]).to_frame().is_empty()


def test_a_surfaces_frame_puts_each_factor_beside_its_own_layer():
    surface = tc.layer_surface(tc.Pareto(1, 2), tc.UniformTrend(1.0), retentions=[0, 1, 3], widths=[1, 5])

    def layer(scale, retention, width):
        return scale**2 * (1 / (scale + retention) - 1 / (scale + retention + width))

    rows = surface.to_frame().rows()
    assert len({row[:2] for row in rows}) == 6
    assert [row[2] for row in rows] == pytest.approx(
        [layer(2, *row[:2]) / layer(1, *row[:2]) for row in rows]
    )


def test_a_projections_frame_has_a_row_for_each_policy_year():
    frame = tc.project_basic_trend(tc.Lognormal.from_mean(1, cv=3), 3.8, 0.10, 10, [2, 1]).to_frame()
    assert frame["unadjusted_factor"].to_list() == pytest.approx([1.21, 1.1])
