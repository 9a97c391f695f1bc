"""The calculators' charts."""

import numpy as np
import pytest

import trendcore as tc
from pipelines.report.exhibits import save_relative_trend_chart, save_surface_chart
from tests.pipelines.report.books import Read
from trendcore.layer_trend import layer_surface

GRID = np.geomspace(1e3, 1e7, 17)


def saved(folder, severity, retentions=GRID, widths=GRID):
    surface = layer_surface(severity, tc.UniformTrend(0.10), retentions, widths)
    save_surface_chart(surface, "Exhibit", folder / "surface.html")
    return Read(folder / "surface.html")


def edges(page):
    """The limits printed along the top and down the right."""
    labels = page.charts["layer_surface"]["layout"]["annotations"]
    labels = [label for label in labels if label["text"][0] in "0123456789∞"]
    return tuple([label["text"] for label in labels if label[axis] == 1] for axis in "yx")


def test_a_pareto_of_shape_one_has_the_overall_trend_along_both_edges(tmp_path):
    top, right = edges(saved(tmp_path, tc.Pareto(10_000, 1)))  # Keatinge's Exhibit 1
    assert min(len(top), len(right)) >= 4
    assert set(top) == set(right) == {"1.100"}


def test_a_lognormals_limits_rise_along_the_top_and_are_infinite_on_the_right(tmp_path):
    top, right = edges(saved(tmp_path, tc.Lognormal(9.2, 1.8)))  # As in his Exhibit 6
    assert 1.10 < float(top[0]) < 1.11
    assert top == sorted(set(top))
    assert set(right) == {"∞"}


def test_a_flat_surface_says_its_one_factor(tmp_path):
    labels = saved(tmp_path, tc.SinglePareto(100, 2)).charts["layer_surface"]["layout"]["annotations"]
    assert "1.210 in every layer" in [label["text"] for label in labels]


def test_a_retention_of_zero_is_left_off_with_a_word(tmp_path):
    page = saved(tmp_path, tc.Pareto(10_000, 1), retentions=[1e5, 0, 1e4])
    assert page.charts["layer_surface"]["data"][0]["x"] == [1e4, 1e5]
    assert "A retention of 0 lies off the log scale" in page.text


def test_one_layer_makes_no_contours_and_says_so(tmp_path):
    page = saved(tmp_path, tc.Pareto(10_000, 1), retentions=[1e5], widths=[1e6])
    assert page.charts == {}
    assert "Contours need at least two retentions" in page.text


def test_fingers_curves_pass_through_his_readings(tmp_path):
    curves = {f"CV {cv}": tc.finger_table(tc.Lognormal.from_mean(1, cv=cv), [10, 3.8, 1]) for cv in (2, 3)}
    save_relative_trend_chart(curves, tmp_path / "finger.html")
    lines = Read(tmp_path / "finger.html").charts["relative_trend"]["data"]
    assert [line["x"] for line in lines] == [[1, 3.8, 10]] * 2
    assert {line["name"]: line["y"][1] for line in lines} == pytest.approx(
        {"CV 2": 0.79, "CV 3": 0.74}, abs=0.01
    )


def test_a_curves_label_is_no_markup(tmp_path):
    save_relative_trend_chart({"<b>": tc.finger_table(tc.Lognormal(0, 1))}, tmp_path / "finger.html")
    assert Read(tmp_path / "finger.html").charts["relative_trend"]["data"][0]["name"] == "&#60;b&#62;"
