import re
import signal
import threading
from urllib.parse import urlencode

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, server
from engine.runtime import work
from pages.shell.frame.foreground import while_connected
from pages.shell.state import tab
from tests.dashboard import follow, text

# Many minutes of work, which a test can only end by stopping it.
ENDLESS = {"sample": "world", "draws": "200000", "refit": "1", "days": "6000"}


def test_a_link_to_long_work_asks_first():
    app = follow("VaR backtest", ENDLESS)
    assert "would take about" in text(app.info)
    assert "Run it" in [button.label for button in app.button]
    assert work.stop_all(0)


def test_a_download_ends_when_its_tab_leaves_and_works_when_it_is_back(monkeypatch):
    disconnection = threading.Event()
    monkeypatch.setattr(tab, "disconnection", lambda: disconnection)
    monitor = while_connected()
    with pytest.raises(work.Cancelled), monitor("backtest"):
        disconnection.set()
        work.checkpoint()
    with monitor("backtest"):
        work.checkpoint()


@pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
def test_a_long_run_outlasts_a_reload_and_ends_on_a_cancel_or_a_signal():
    with chromium() as browser, server() as (address, pid):
        process = psutil.Process(pid)
        page = browser.new_page()
        bar = page.get_by_test_id("stProgress")

        def percent_done():
            expect(bar).to_contain_text(re.compile(r"\d+%"), timeout=PATIENCE)
            return int(re.search(r"(\d+)%", bar.inner_text())[1])

        page.goto(f"{address}/VaR_backtest?{urlencode(ENDLESS)}")
        page.get_by_role("button", name="Run it").click(timeout=PATIENCE)
        before = percent_done()
        page.reload()
        assert percent_done() >= before
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("What was finished is kept")).to_be_visible(timeout=PATIENCE)
        assert any(process.cpu_percent(0.5) < 5 for _ in range(120))

        page.get_by_role("button", name="Resume").click()
        expect(bar).to_be_visible(timeout=PATIENCE)
        percent_done()  # The bar alone also shows during an estimate.
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
