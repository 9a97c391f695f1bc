"""The pages in a real browser with no network."""

import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import trendcore as tc
from pipelines.report import write_history, write_report
from pipelines.report.exhibits import save_surface_chart
from tests.pipelines.report.books import HOSTILE, THIN
from trendcore.layer_trend import layer_surface

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
#: For each chart on show: how many marks of its traces take up room, and its width.
DRAWN = """() => [...document.querySelectorAll('.chart')].filter(chart => chart.offsetParent).map(chart => ({
    name: chart.dataset.name,
    marks: [...chart.querySelectorAll('.scatterlayer path, .barlayer path, .contourlevel path')]
        .filter(mark => mark.getBBox().width + mark.getBBox().height > 0).length,
    width: Number(chart.querySelector('.main-svg')?.getAttribute('width')),
}))"""
EVERY_CHART = {
    "trend_curve",
    "factor_steps",
    "cost_levels",
    "size_trend",
    "size_trend_by_family",
    "trend_sensitivity",
    "size_dependence",
    "lange_factors",
    "layer_trends",
    "layer_development",
    "layer_surface_uniform",
    "layer_surface_varying",
    "layer_trend_by_family",
    "fits",
}


@pytest.fixture(scope="module")
def tab():
    """One for all the tests, since each new tab costs seconds."""
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium isn't on the PATH")
    with sync_playwright() as driver, driver.chromium.launch(executable_path=chromium, args=QUIET) as browser:
        yield browser.new_page(offline=True)


@contextmanager
def opened(page, path):
    """The page, which must make no request, log no error and run nobody else's script."""
    faults = []
    page.on("console", lambda said: said.type in ("error", "warning") and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(path.as_uri())
    yield page
    assert page.evaluate("window.attacked") is None
    assert faults == []


def drawn(page):
    """The charts on show, once drawing has ended. Each must have marks."""
    page.wait_for_selector("body[aria-busy=false]", timeout=120_000)
    charts = page.evaluate(DRAWN)
    assert [chart["name"] for chart in charts if not chart["marks"]] == []
    return {chart["name"]: chart["width"] for chart in charts}


def test_every_chart_is_drawn_for_a_laptop_for_paper_and_for_a_phone(tab, run, tmp_path):
    write_report(run, tmp_path / "report.html")
    with opened(tab, tmp_path / "report.html") as page:
        widths = drawn(page)
        assert set(widths) >= EVERY_CHART
        assert widths["size_trend"] > 900
        assert page.locator(".modebar-btn").count() == len(widths), (
            "only the picture's button, and no sharing"
        )

        page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = ({DRAWN})() }})")
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.pdf(format="A4").startswith(b"%PDF")
        printed = page.evaluate("window.printed")
        assert len(printed) == len(widths)
        assert all(chart["marks"] and chart["width"] <= 688 for chart in printed)  # 182 mm
        assert max(chart["width"] for chart in printed) > 600

        assert max(drawn(page).values()) <= 375
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_many_segments_are_drawn_on_demand_and_their_names_stay_text(tab, hostile_run, tmp_path):
    write_report(hostile_run, tmp_path / "report.html")
    with opened(tab, tmp_path / "report.html") as page:
        assert set(drawn(page)) == {"overview"}
        assert page.locator(".js-plotly-plot").count() == 1
        assert sorted(page.locator("#overview a").all_text_contents()) == sorted([*HOSTILE, THIN])
        ticks = page.locator("#overview .ytick").all_text_contents()
        assert {name for name in HOSTILE if len(name) <= 24} < set(ticks)

        page.get_by_role("link", name=HOSTILE[0]).click()
        page.wait_for_selector(".chapter:not([hidden])")
        assert {"size_trend", "class_trends", "fits"} <= set(drawn(page))
        assert not page.locator("#overview").is_visible()
        assert page.locator("h2:visible").text_content().startswith(HOSTILE[0])
        assert {"=1+1", "../x"} < set(page.locator(".chart:visible .textpoint").all_text_contents())

        page.select_option("#picker", label=THIN)
        page.wait_for_selector(f"#segment-{hostile_run.segments.index(THIN) + 1}:not([hidden])")
        assert "size_trend" not in drawn(page)
        assert "No year could be fitted" in page.locator(".chapter:visible").inner_text()

        page.go_back()
        page.wait_for_selector(f"#segment-{hostile_run.segments.index(HOSTILE[0]) + 1}:not([hidden])")


def test_the_history_page_is_drawn(tab, history, tmp_path):
    write_history(history, HOSTILE[0], tmp_path / "history.html")
    with opened(tab, tmp_path / "history.html") as page:
        assert set(drawn(page)) == {
            "trend",
            "b",
            "size_trend",
            "lange_factor",
            "projection_error",
            "backtest_1",
        }
        assert page.locator("h1").text_content() == HOSTILE[0]


def test_keatinges_first_exhibit_has_labelled_contours_below_his_limit(tab, tmp_path):
    grid = np.geomspace(1e3, 1e7, 25)
    surface = layer_surface(tc.Pareto(10_000, 1), tc.UniformTrend(0.10), grid, grid)
    save_surface_chart(surface, HOSTILE[1], tmp_path / "surface.html")
    with opened(tab, tmp_path / "surface.html") as page:
        assert set(drawn(page)) == {"layer_surface"}
        levels = {float(label) for label in page.locator(".contourlabels text").all_text_contents()}
        assert len(levels) >= 4
        assert all(1 < level < 1.10 for level in levels)
