import csv
import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, go_to, wait_for
from engine.views.blocks import Table
from pages.shell.navigation import SCRIPTS

NAMES = ["<a href='/x'>A</a> **b**", "![i](/x.png) $x$ :smile:", "=1+1 www.b.test %{y}"]


def test_downloads_hold_no_formulas():
    table = Table("t", pd.DataFrame({"=A1": [-1.5], "Note": ["@cmd"]}, ["+SUM(1)"]))
    found = list(csv.reader(io.StringIO(table.as_csv().decode("utf-8-sig"))))
    assert found == [["Series", "'=A1", "Note"], ["'+SUM(1)", "-1.5", "'@cmd"]]


@pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
def test_names_from_a_file_stay_text_on_every_page(prices_file, address):
    pd.read_csv(prices_file, index_col=0).set_axis(NAMES, axis=1).to_csv(prices_file)
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}/Data")
        wait_for(page, "Data")
        page.get_by_role("radio", name="Your files").click()
        page.locator("input[type=file]").set_input_files(prices_file)
        expect(page.get_by_test_id("stSidebar")).to_contain_text("3 series", timeout=PATIENCE)
        expect(page.locator(".legendtext")).to_have_text(NAMES, timeout=PATIENCE)
        main = page.get_by_test_id("stMain")
        for title in SCRIPTS:
            go_to(page, title)
            expect(
                main.locator("a[*|href='/x'], a[href*='b.test'], img[src*='x.png'], .katex")
            ).to_have_count(0)
        go_to(page, "Stress test")
        for name in NAMES:
            assert name in main.locator("[class*=st-key-finding]").first.inner_text().replace(
                "\u2060", ""
            )
