"""What a person types, at a person's speed, outlasts quick clicks, reloads and restarts."""

import json
import re

import pytest
from playwright.sync_api import expect

from benchmarks.browsing import (
    BROWSER,
    CHART,
    NO_BROWSER,
    PATIENCE,
    chromium,
    free_port,
    go_to,
    server,
    wait_for,
)
from benchmarks.first_screen import LAPTOP, measure
from pages.shell.navigation import SCRIPTS

pytestmark = pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
SMALL = 'sample=world&start=2023&series=["DAX","SMI","FTSE 100","Euro Stoxx 50"]&calibrate=false&days=100'
KEYSTROKE = 90  # Milliseconds


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    context = browser.new_context(
        viewport=LAPTOP, permissions=["clipboard-read", "clipboard-write"]
    )
    yield context.new_page()
    context.close()


def shows(page, text):
    expect(page.get_by_test_id("stMain")).to_contain_text(text, timeout=PATIENCE)


def first_amount(page, address):
    page.goto(f"{address}/Portfolio?{SMALL}")
    wait_for(page, "Portfolio")
    page.get_by_role("radio", name="Holdings").click()
    page.get_by_role("button", name="Edit holdings").click()
    table = page.get_by_test_id("stPopoverBody").get_by_test_id("stDataFrame")
    table.locator("canvas").first.wait_for(timeout=PATIENCE)
    wait_for(page, "Portfolio")
    table.click(position={"x": 0.85 * table.bounding_box()["width"], "y": 52})
    expect(table.locator("td[aria-selected=true]")).to_have_count(1, timeout=PATIENCE)


def test_amounts_typed_down_a_column_are_all_kept(page, address):
    first_amount(page, address)
    for amount in ("2,000,000", "300000", "40,000", "(5,000)"):
        page.keyboard.press(amount[0])
        page.locator("#portal textarea").wait_for(timeout=PATIENCE)
        page.keyboard.type(amount[1:], delay=KEYSTROKE)
        page.keyboard.press("Enter", delay=KEYSTROKE)
        page.locator("#portal textarea").wait_for(state="detached", timeout=PATIENCE)
        page.wait_for_timeout(2 * KEYSTROKE)
    shows(page, "is worth 2,335,000")


def test_amounts_pasted_from_a_spreadsheet_are_all_kept(page, address):
    first_amount(page, address)
    page.evaluate("navigator.clipboard.writeText('1,000,000\\n20,000.50\\n299.5')")
    page.keyboard.press("Control+v")
    shows(page, "is worth 1,020,300")


def test_a_download_has_the_words_on_the_screen(page, address):
    page.goto(f"{address}/Report?{SMALL}")
    wait_for(page, "Report")
    for button, words in (
        ("Report (HTML)", "Sell the DAX"),
        ("Save this analysis", " and the SMI"),
    ):
        page.get_by_role("textbox", name="Comment").click()
        page.keyboard.press("End")
        page.keyboard.type(words, delay=KEYSTROKE)
        with page.expect_download(timeout=PATIENCE) as download:
            page.get_by_role("button", name=button).click()
        content = download.value.path().read_text(encoding="utf-8")
        assert words in content
        wait_for(page, "Report")
    assert json.loads(content)["report"]["comment"] == "Sell the DAX and the SMI"


def test_the_work_outlasts_a_restart_and_opens_in_a_new_tab(page, prices_file, tmp_path):
    port = free_port()
    sidebar = page.get_by_test_id("stSidebar")
    with server(port, data_folder=tmp_path / "stored") as (address, _):
        page.goto(f"{address}/Data?{SMALL}")
        wait_for(page, "Data")
        page.get_by_role("radio", name="Your files").click()
        page.locator("input[type=file]").set_input_files(prices_file)
        expect(sidebar).to_contain_text(prices_file.stem, timeout=PATIENCE)
        page.get_by_role("button", name="Pin").click()
        expect(sidebar).to_contain_text("Unpin", timeout=PATIENCE)
        page.get_by_role("button", name="Recent analyses").wait_for(timeout=PATIENCE)
        wait_for(page, "Data")
    with server(port, data_folder=tmp_path / "stored"):
        page.locator("[data-test-connection-state=CONNECTED]").wait_for(timeout=PATIENCE)
        go_to(page, "Margins")
        expect(sidebar).to_contain_text(re.compile(f"{prices_file.stem}.*Unpin", re.S))
        other = page.context.new_page()
        other.goto(
            sidebar.get_by_role("link", name="Copula", exact=True).evaluate("link => link.href")
        )
        wait_for(other, "Copula")
        expect(other.get_by_test_id("stSidebar")).to_contain_text(prices_file.stem)


def test_on_a_phone_panels_stack_and_a_heatmap_keeps_its_numbers(browser, address):
    phone = browser.new_context(
        viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True
    )
    page = phone.new_page()
    page.goto(f"{address}/Classroom")
    wait_for(page, "Classroom")
    page.wait_for_function("document.querySelector('.js-plotly-plot')?.layout.dragmode === false")
    first, second = (
        page.locator(f".draglayer .{panel} .nsewdrag").first.bounding_box()
        for panel in ("xy", "x2y2")
    )
    assert second["y"] > first["y"] + first["height"]
    assert second["x"] + second["width"] <= 390
    page.goto(f"{address}/Copula")
    wait_for(page, "Copula")
    page.wait_for_function("document.querySelector('.js-plotly-plot')?.layout.dragmode === false")
    expect(page.locator(f"{CHART} .heatmap-label text").nth(1)).to_be_visible()
    expect(page.locator(f"{CHART} .colorbar").first).to_be_visible()
    page.locator("[class*=st-key-finding]").get_by_test_id("stTooltipIcon").first.tap()
    expect(page.get_by_test_id("stTooltipContent")).to_contain_text("in step")
    phone.close()


def test_each_page_opens_on_a_sentence_and_its_picture_with_no_warning(page, address):
    page.goto(f"{address}/Classroom")
    wait_for(page, "Classroom")
    for title in (title for title in SCRIPTS if title != "Report"):
        go_to(page, title)
        sentence, _, top = measure(page)
        assert (sentence <= 32, top <= 380) == (True, True), title
        expect(page.get_by_test_id("stAlert")).to_have_count(0)
