"""Typing in the table editors, which only a real browser can do."""

import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, wait_for

pytestmark = pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
RATES = 'sample=ecb&start=2024&series=["US dollar","Swiss franc"]'
ROW_HEIGHT = 35


def type_in(page, place, row, typed):
    """In the last column of the place's first table."""
    table = place.get_by_test_id("stDataFrame").first
    table.locator("canvas").first.wait_for(timeout=PATIENCE)
    table.click(position={"x": 0.85 * table.bounding_box()["width"], "y": ROW_HEIGHT * (row + 1.5)})
    expect(table.locator("td[aria-selected=true]")).to_have_count(1, timeout=PATIENCE)
    page.keyboard.press("Enter")
    page.locator("#portal input, #portal textarea").fill(typed, timeout=PATIENCE)
    page.keyboard.press("Enter", delay=200)


def test_weights_holdings_and_groups_take_what_is_typed(address):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 1200})
        main = page.get_by_test_id("stMain")
        popover = page.get_by_test_id("stPopoverBody")
        page.goto(f'{address}/Portfolio?{RATES}&weighting=custom&weights={{"US dollar":1}}')
        wait_for(page, "Portfolio")
        page.get_by_role("button", name="Edit weights").click()
        type_in(page, popover, 1, "0.25")
        expect(main).to_contain_text("The weights add up to 125.0%", timeout=PATIENCE)

        page.goto(f"{address}/Portfolio?{RATES}")
        wait_for(page, "Portfolio")
        page.get_by_role("radio", name="Holdings").click()
        page.get_by_role("button", name="Edit holdings").click()
        type_in(page, popover, 0, "2500000")
        expect(main).to_contain_text("The portfolio is worth 2,500,000", timeout=PATIENCE)
        assert "2500000" not in page.url

        page.goto(f"{address}/Data?{RATES}&data_view=groups")
        type_in(page, main, 0, "Reserve")
        page.wait_for_url("**Reserve**", timeout=PATIENCE)
