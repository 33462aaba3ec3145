"""The waits that a user feels, in a real browser: python -m benchmarks.browser"""

import os
import statistics
import tempfile
import time

from playwright.sync_api import Browser, Page

from benchmarks.browsing import CHART, PATIENCE, chromium, free_port, go_to, server, wait_for
from benchmarks.timing import duration, heading, row
from pages.shell.navigation import SCRIPTS

SLIDERS = ("Stress test", "Classroom")
_FINDING = "document.querySelector('[class*=st-key-finding]')?.innerText"
# Timed inside the page, since Playwright's own waits poll at up to half a second.
_STOPWATCH = """([element, key]) => new Promise(done => {
  const finding = () => FINDING, before = finding(), started = performance.now();
  const idle = () => document.querySelector('[data-test-script-state=notRunning]');
  const drawn = () => document.querySelector('CHART');
  let ran = false;
  if (key) for (const type of ['keydown', 'keyup'])
    element.dispatchEvent(new KeyboardEvent(type, {key, bubbles: true}));
  else element.click();
  const poll = setInterval(() => {
    ran ||= !idle() || finding() !== before;
    if (ran && idle() && drawn()) { clearInterval(poll); done((performance.now() - started) / 1000); }
  }, 5);
})""".replace("FINDING", _FINDING).replace("CHART", CHART)


def first_chart(page: Page, address: str) -> None:
    page.goto(address)
    page.wait_for_function(f"document.querySelector('{CHART}')", timeout=PATIENCE)


def starts(browser: Browser, environment: dict[str, str]) -> None:
    heading("From the command to the first chart", "Time")
    profile = browser.new_context()  # So that the browser's own cache works
    port = free_port()
    for title in ("First ever start", "Later start"):
        page = profile.new_page()
        started = time.perf_counter()
        with server(port, env=environment) as (address, _):
            first_chart(page, address)
            row(title, duration(time.perf_counter() - started))
            wait_for(page, "Overview")
            page.close()
            if title == "Later start":
                page = profile.new_page()
                started = time.perf_counter()
                first_chart(page, address)
                row("New tab on a running server", duration(time.perf_counter() - started))
    profile.close()


def open_page(page: Page, title: str) -> float:
    link = page.get_by_test_id("stSidebar").get_by_role("link", name=title, exact=True)
    seconds = page.evaluate(_STOPWATCH, [link.element_handle(), None])
    wait_for(page, title)
    return float(seconds)


def tour(page: Page, sent: list[int]) -> dict[str, tuple[float, int]]:
    found = {}
    for title in [*[*SCRIPTS][1:], "Overview"]:
        sent.clear()
        seconds = open_page(page, title)
        page.wait_for_timeout(300)
        found[title] = seconds, sum(sent)
    return found


def slide(page: Page, title: str) -> float:
    go_to(page, title)
    slider = (
        page.get_by_role("slider", disabled=False).last
        if title == "Classroom"
        else page.get_by_role("slider").first
    )
    times = []
    for _ in range(5):
        page.wait_for_timeout(400)
        times.append(page.evaluate(_STOPWATCH, [slider.element_handle(), "ArrowLeft"]))
    return float(statistics.median(times))


def pages(browser: Browser, environment: dict[str, str]) -> None:
    with server(env=environment) as (address, _):
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        sent: list[int] = []
        page.on(
            "websocket", lambda socket: socket.on("framereceived", lambda f: sent.append(len(f)))
        )
        first_chart(page, address)
        wait_for(page, "Overview")
        first = tour(page, sent)
        again = tour(page, sent)
        heading("Page", "First ever visit", "Switching back", "Slider", "kB sent")
        for title in SCRIPTS:
            slider = duration(slide(page, title)) if title in SLIDERS else ""
            row(
                title,
                duration(first[title][0]),
                duration(again[title][0]),
                slider,
                first[title][1] // 1000,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chromium() as opened:
        empty = os.environ | {"COPULASCOPE_CACHE_DIR": folder, "NUMBA_CACHE_DIR": folder}
        starts(opened, empty)
        print()
        pages(opened, empty)
