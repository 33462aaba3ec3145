"""Takes the manual's pictures from a running dashboard: python -m docs.make_pictures"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.browsing import PATIENCE, chromium, go_to, server, wait_for

FOLDER = Path(__file__).with_name("pictures")
PAGES = {
    "tails": "Tail dependence",
    "stress": "Stress test",
    "ranking": "Model choice",
    "classroom": "Classroom",
    "portfolio": "Portfolio",
}
_DRAWING_MILLISECONDS = 1500


def _keep(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(_DRAWING_MILLISECONDS)
    page.screenshot(path=FOLDER / f"{name}.png")


def main(page: Page, address: str) -> None:
    page.goto(f"{address}/?var_limit=3")
    wait_for(page, "Overview")
    _keep(page, "overview")
    for name, title in PAGES.items():
        go_to(page, title)
        if title == "Portfolio":
            page.get_by_role("button", name="Example book").click()
            page.get_by_role("button", name="Edit holdings").wait_for()
            wait_for(page, title)
        _keep(page, name)
    go_to(page, "Report")
    with page.expect_download(timeout=PATIENCE) as download:
        page.get_by_role("button", name="Report (HTML)").click()
    with tempfile.TemporaryDirectory() as folder:
        download.value.save_as(report := Path(folder, "report.html"))
        page.set_viewport_size({"width": 800, "height": 940})
        page.goto(report.as_uri())
        _keep(page, "report")


if __name__ == "__main__":
    with chromium() as browser, server() as (local, _):
        main(browser.new_page(viewport={"width": 1280, "height": 760}), local)
