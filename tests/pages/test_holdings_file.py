"""A question about a file of holdings, answered in a real browser."""

import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, wait_for
from tests.books import written

pytestmark = pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
PORTFOLIO = 'Portfolio?sample=world&start=2024&series=["DAX","Euro Stoxx 50"]&calibrate=false'


def give(page, address, file):
    page.goto(f"{address}/{PORTFOLIO}")
    wait_for(page, "Portfolio")
    page.get_by_role("radio", name="Holdings").click()
    page.get_by_role("button", name="Edit holdings").click()
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_test_id("stMain")).to_contain_text(file.name, timeout=PATIENCE)
    page.keyboard.press("Escape")


def test_an_answer_is_remembered_for_next_months_export(tmp_path, address):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        main = page.get_by_test_id("stMain")
        give(
            page, address, written(tmp_path, "Name,Value A,Value B|DAX,1,600|Cash,2,400", "may.csv")
        )
        expect(main).to_contain_text("could each be the market value")
        expect(page.get_by_test_id("stMetric")).to_have_count(0, timeout=PATIENCE)
        page.get_by_role("combobox", name="Value B").click()
        page.get_by_role("option", name="Market value").click()
        expect(main).to_contain_text("is worth EUR 1,000", timeout=PATIENCE)
        page.wait_for_url("**work=**", timeout=PATIENCE)

        give(
            page,
            address,
            written(tmp_path, "Name,Value A,Value B|DAX,1,900|Cash,2,400", "june.csv"),
        )
        expect(main).to_contain_text("is worth EUR 1,300", timeout=PATIENCE)


def test_the_example_is_one_click_away(address):
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}/{PORTFOLIO}")
        page.get_by_role("button", name="Example book").click(timeout=PATIENCE)
        expect(page.get_by_test_id("stMain")).to_contain_text(
            "notionals add up to", timeout=PATIENCE
        )
