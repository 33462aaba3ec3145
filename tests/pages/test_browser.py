import os
import re
import subprocess
import sys
import zipfile
from itertools import combinations

import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, go_to, server, wait_for
from engine.paths import APP_ROOT

pytestmark = pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
VIEWS = {
    "Grade-grade": "were both in their worst 5%",
    "Kendall's tau": "with a Kendall's tau of 0.26",
    "Tail dependence": "chance alone gives 5%",
    "Stress test": "together once every",
    "VaR backtest": "Losses beat the 99% VaR",
}


def finding(page):
    return page.locator("[class*=st-key-finding]").first


def test_a_deep_link_on_a_fresh_server_then_the_five_views():
    with chromium() as browser, server() as (address, _):
        page = browser.new_page()
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(f"{address}/Tail_dependence")
        wait_for(page, "Tail dependence")
        page.get_by_role("radio", name="Upper", exact=True).click()
        expect(finding(page)).to_contain_text("best 5% of days", timeout=PATIENCE)
        for title, expected in VIEWS.items():
            go_to(page, title)
            expect(finding(page)).to_contain_text(expected)
        go_to(page, "Tail dependence")
        expect(finding(page)).to_contain_text("best 5% of days")
        page.get_by_text("How this is computed").click()
        expect(page.locator(".katex").first).to_be_visible(timeout=PATIENCE)
        assert [url for url in requested if not url.startswith((address, "data:", "blob:"))] == []


def test_the_crises_names_stay_apart_on_a_small_laptop(tab, address):
    tab.set_viewport_size({"width": 1280, "height": 1000})
    tab.goto(address)
    wait_for(tab, "Overview")
    names = tab.locator(".annotation-text")
    expect(names).to_have_count(5, timeout=PATIENCE)
    expect(names.first).to_be_visible()
    boxes = names.evaluate_all("all => all.map(own => own.getBoundingClientRect().toJSON())")
    for earlier, later in combinations(boxes, 2):
        assert earlier["right"] < later["left"] or abs(earlier["top"] - later["top"]) >= 11


def test_the_wheel_opens_the_themed_dashboard_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", str(tmp_path)]
    subprocess.run([*build, str(APP_ROOT)], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0] for name in wheel.namelist() if "dist-info" not in name} == {
            "engine",
            "copulascope",
        }
        assert "copulascope/py.typed" in wheel.namelist()
        wheel.extractall(tmp_path / "site")
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = [sys.executable, "-c", "from engine.paths import APP_ROOT; print(APP_ROOT)"]
    assert str(tmp_path.name) in subprocess.check_output(where, text=True, **elsewhere)
    with chromium() as browser, server(**elsewhere) as (address, _):
        page = browser.new_page(color_scheme="light")
        page.goto(f"{address}/Data")
        wait_for(page, "Data")
        expect(page.get_by_test_id("stSidebar")).to_have_css(
            "background-color", "rgb(242, 245, 248)"
        )


def test_the_report_downloads_opens_offline_and_prints(tmp_path, address):
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{address}/Report?sample=ecb&start=2021&title=<img src=x> Q3")
        wait_for(page, "Report")
        with page.expect_download(timeout=PATIENCE) as download:
            page.get_by_role("button", name="Report (HTML)").click()
        download.value.save_as(tmp_path / "report.html")
        page = browser.new_context(offline=True).new_page()
        trouble = []
        page.on("pageerror", trouble.append)
        page.on("requestfailed", trouble.append)
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator("h1")).to_have_text("<img src=x> Q3")
        charts = page.locator(".plotly-graph-div").count()
        expect(page.locator(".js-plotly-plot .cartesianlayer")).to_have_count(charts)
        assert charts == 6
        assert 4 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 6
        assert trouble == []
