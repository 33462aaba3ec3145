import signal

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, server
from engine.runtime import work
from tests.dashboard import follow, text

# Days of work, which can only end by being stopped.
ENDLESS = {"sample": "multi-asset", "draws": "1000000", "refit": "1", "days": "6000"}


def test_a_link_to_long_work_asks_first():
    app = follow("VaR backtest", ENDLESS)
    assert "would take about" in text(app.info)
    assert "Run it" in [button.label for button in app.button]
    assert work.stop_all(0)


@pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
def test_a_cancel_ends_the_work_and_a_signal_the_server():
    with chromium() as browser, server() as (address, pid):
        process = psutil.Process(pid)
        page = browser.new_page()
        page.goto(f"{address}/VaR_backtest?{'&'.join(map('='.join, ENDLESS.items()))}")
        page.get_by_role("button", name="Run it").click(timeout=PATIENCE)
        expect(page.get_by_test_id("stProgress")).to_contain_text("should take", timeout=PATIENCE)
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("What was finished is kept")).to_be_visible(timeout=PATIENCE)
        assert any(process.cpu_percent(0.5) < 5 for _ in range(120))

        page.get_by_role("button", name="Resume").click()
        expect(page.get_by_test_id("stProgress")).to_contain_text("should take", timeout=PATIENCE)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
