import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, wait_for
from tests.data.tables import moves, walks

pytestmark = pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)


def choose(page, label, option):
    page.locator("[data-test-script-state=notRunning]").wait_for(timeout=PATIENCE)
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()


def test_a_doubt_about_one_series_is_settled_in_the_browser(tmp_path, address):
    walks({"Stocks": 40, "US 10Y": 3}).to_csv(tmp_path / "prices.csv.gz")
    moves(0.1, ["Cash"]).to_csv(tmp_path / "cash.csv")
    (tmp_path / "groups.csv").write_text("series,group\nStocks,Risky\nCash,Safe\n")
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}/Data?sample=ecb")
        wait_for(page, "Data")
        page.get_by_role("radio", name="Your files").click()
        page.locator("input[type=file]").set_input_files(sorted(tmp_path.glob("*.csv*")))
        expect(page.get_by_text("Cash fractions or percent?")).to_be_visible(timeout=PATIENCE)
        page.get_by_role("button", name="Kind of each series").click()
        expect(page.get_by_text("Levels such as yields, differenced: US 10Y")).to_be_visible()
        choose(page, "Their numbers are", "Simple returns, in percent")
        expect(page.get_by_text("Simple returns, in percent: Cash")).to_be_visible(timeout=PATIENCE)
        expect(page.get_by_text("Cash fractions or percent?")).to_have_count(0)
        choose(page, "For these series", "US 10Y")
        page.get_by_text("Simple returns, in percent: Cash").click()
        choose(page, "Their numbers are", "Prices")
        expect(page.get_by_text("Prices: Stocks and US 10Y")).to_be_visible(timeout=PATIENCE)
        expect(page.get_by_text("Simple returns, in percent: Cash")).to_be_visible()
        expect(page.get_by_test_id("stException")).to_have_count(0)
