"""Take the README's picture from the demo's report: `trendcore demo`, then `python docs/picture.py`."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import pipelines

WIDTH, MARGIN = 1080, 14


def main() -> None:
    report = pipelines.open_run("out/demo").folder / "report.html"
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=shutil.which("chromium")) as browser,
    ):
        page = browser.new_page(offline=True, viewport={"width": WIDTH, "height": 800})
        page.goto(report.as_uri())
        page.wait_for_selector("body[aria-busy=false]", timeout=120_000)
        bottom = page.evaluate("document.getElementById('overview').getBoundingClientRect().bottom")
        area = {"x": 0, "y": 0, "width": WIDTH, "height": bottom + MARGIN}
        page.screenshot(path=Path(__file__).with_name("report.png"), full_page=True, clip=area)


if __name__ == "__main__":
    main()
