"""Work that outlives its tab, and what is said when it does not."""

import json
import os
import re
import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.browsing import BROWSER, NO_BROWSER, PATIENCE, chromium, go_to, server, wait_for
from engine.api.memory import MEMORY
from engine.storage.work import Upload
from pages.shell.navigation import SCRIPTS
from tests.dashboard import fresh, settled, state, text, upload

MINE = "a" * 64
RATES = {"sample": "ecb", "start": "2024", "series": '["US dollar","Swiss franc"]'}
HELD = {
    "weighting": "holdings",
    "holdings": {"US dollar": 7e6, "Swiss franc": -1e6},
    "var_limit_money": 54321.0,
    "comment": "Private remark",
}
CANNOT = "The work at this address cannot be opened"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("COPULASCOPE_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def banks(prices_file):
    return "banks.csv", prices_file.read_bytes()


def opened(title, query, key=MINE):
    app = fresh().switch_page(SCRIPTS[title])
    state(app).browser_key = key
    app.query_params.update(query)
    return settled(app)


def choose(app, **choices):
    state(app).choices.update(choices)
    return settled(app)


def charts(app):
    return app.get("plotly_chart")


def is_stopped(app, words):
    return words in text([*app.warning, *app.error]) and not charts(app)


def test_holdings_on_a_sample_return_to_their_browser_alone():
    app = choose(opened("Portfolio", RATES), **HELD)
    assert not re.search("7000000|54321|remark", str(app.query_params))
    again = opened("Portfolio", app.query_params)
    assert state(again).choices == state(app).choices
    assert text(again.markdown) == text(app.markdown)
    assert again.query_params == app.query_params
    other = opened("Portfolio", app.query_params, key="b" * 64)
    assert is_stopped(other, CANNOT)
    assert not [own for own in other.button if "reopen" in own.key]
    settled(other.button(key="without_private").click())
    assert other.query_params.keys() - {"limit_level", "limit_horizon"} == RATES.keys()
    assert charts(other)


def test_looking_at_samples_stores_nothing(folder):
    app = opened("Data", RATES)
    settled(app.segmented_control(key="source").set_value("files"))
    assert "work" not in app.query_params
    assert not folder.exists()
    assert "Recent analyses" not in str(app.sidebar)


def test_two_tabs_from_one_address_each_keep_their_own(banks):
    first = upload(opened("Data", RATES), banks)
    second = opened("Data", first.query_params)
    choose(first, series=("JPM", "BAC"))
    choose(second, series=("XOM",))
    assert "banks: 2 series" in text(opened("Data", first.query_params).markdown)
    assert "banks: 1 series" in text(opened("Data", second.query_params).markdown)


def test_a_reload_pins_nothing_and_a_click_rewrites_no_upload(banks, folder, command):
    app = upload(opened("Data", {}), banks)
    [stored] = folder.rglob("banks.csv")
    before = stored.stat()
    choose(app, weighting="custom", weights={"JPM": 0.7, "XOM": 0.3}, data_view="returns")
    assert (stored.stat().st_ino, stored.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    again = opened("Portfolio", app.query_params)
    assert state(again).choices == state(app).choices
    assert not {"end", "series", "kind"} & state(again).choices.keys()
    step = app.query_params["work"].split("-")[1]
    figures = command("risk", stored.with_name(f"{step}.copulascope.json"))
    shown = re.search(r"VaR of ([\d.]+)%", text(again.markdown))[1]
    assert float(shown) == pytest.approx(figures["var"], abs=0.005)
    assert not any("differs" in warning for warning in figures["warnings"])


def test_edits_of_dropped_holdings_and_own_forecasts_survive(banks):
    positions = "positions.csv", b"Name,Market value\nJPM,1000000\nXOM,500000\n"
    app = upload(opened("Data", RATES), banks, positions)
    assert state(app).choices["holdings"] == {"JPM": 1e6, "XOM": 5e5}
    forecasts = Upload.of(("desk.csv", b"Date,Return,VaR 99%\n"))
    state(app).forecasts = forecasts
    again = opened("Data", choose(app, holdings={"JPM": 2e6}).query_params)
    assert state(again).choices["holdings"] == {"JPM": 2e6}
    assert state(again).forecasts == forecasts


@pytest.mark.parametrize("name", ["banks.csv", "*.json"])
def test_a_damaged_copy_gives_no_numbers(banks, folder, name):
    app = upload(opened("Data", RATES), banks)
    [path] = folder.rglob(name)
    path.write_bytes(path.read_bytes()[:-200])
    again = opened("Portfolio", app.query_params)
    assert is_stopped(again, "damaged")
    settled(again.button(key="load_files").click())
    settled(again.file_uploader(key="uploader").set_value([(*banks, "text/csv")]))
    assert "banks" in text(again.sidebar.caption)


def test_an_unreadable_upload_is_not_replaced_by_the_sample():
    content = b"Date,A,B\n01/02/2021,1.5,2\n01/03/2021,1.6,3\n01/04/2021,1.4,2\n"
    app = opened("Data", upload(opened("Data", RATES), ("short.csv", content)).query_params)
    assert is_stopped(app, "ambiguous")
    settled(app.selectbox(key="date_order").set_value("dmy"))
    assert "2 monthly returns" in text(app.markdown)


def test_a_saved_analysis_waits_for_its_files_across_a_reload(banks, folder):
    choose(upload(opened("Data", RATES), banks), series=("JPM", "XOM"))
    latest = max(folder.rglob("*.json"), key=lambda path: path.stat().st_mtime_ns)
    assert json.loads(latest.read_bytes())["files"] == [{"name": "banks.csv"}]
    app = opened("Data", {"work": "../x"})
    file = "mine.json", latest.read_bytes(), "application/json"
    settled(app.file_uploader(key="analysis_file").set_value(file))
    assert is_stopped(app, "saved without its data. Upload banks.csv")
    app = opened("Data", app.query_params)
    assert is_stopped(app, "saved without its data. Upload banks.csv")
    settled(app.file_uploader(key="uploader").set_value([(*banks, "text/csv")]))
    assert "banks: 2 series" in text(app.markdown)


def test_a_delete_also_takes_the_answers_out_of_the_servers_memory(banks):
    app = upload(opened("Data", RATES), banks)
    assert MEMORY._entries
    settled(app.button(key="delete_all").click())
    assert "has been deleted" in text(app.warning)
    assert not MEMORY._entries


def test_a_tab_that_is_still_open_does_not_bring_back_what_was_deleted(banks, folder):
    app = upload(opened("Data", RATES), banks)
    shutil.rmtree(folder)
    assert "It was deleted" in text(choose(app, data_view="returns").sidebar.warning)
    assert not folder.exists()
    settled(next(own for own in app.button if own.label == "Store it again").click())
    assert "banks: 3 series" in text(opened("Data", app.query_params).markdown)


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("COPULASCOPE_KEEP_DAYS", "0", "This server keeps no uploads"),
        ("COPULASCOPE_KEEP_DAYS", "long", "must be a number"),
        ("COPULASCOPE_KEEP_MB", "0.01", "larger than the 0.01 MB"),
    ],
)
def test_work_that_is_not_stored_is_said_to_be_at_risk(
    banks, folder, monkeypatch, setting, value, words
):
    monkeypatch.setenv(setting, value)
    app = upload(opened("Data", RATES), banks)
    assert "A reload loses this work" in text(app.sidebar.warning)
    assert words in text(app.sidebar.warning)
    assert not folder.exists()
    assert is_stopped(opened("Data", app.query_params), CANNOT)


def load(page, address, path):
    page.goto(f"{address}/Data?sample=ecb&start=2024")
    wait_for(page, "Data")
    page.get_by_role("radio", name="Your files").click()
    page.locator("input[type=file]").set_input_files(path)
    uses(page, f"{path.stem}: 3 series")


def uses(page, words):
    expect(page.locator(".st-key-in_use")).to_contain_text(words, timeout=PATIENCE)


def refuses(page, words):
    expect(page.get_by_test_id("stAlert")).to_contain_text(words, timeout=PATIENCE)
    expect(page.locator("[class*=st-key-finding]")).to_have_count(0)


def recent(page):
    return page.get_by_role("button", name="Recent analyses")


@pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
def test_uploads_in_a_real_browser(prices_file, folder):
    other_file = prices_file.with_name("second.csv")
    shutil.copy(prices_file, other_file)
    with chromium() as browser:
        mine = browser.new_context()
        first = mine.new_page()
        second = mine.new_page()
        with server(data_folder=folder) as (address, _):
            load(first, address, prices_file)
            load(second, address, other_file)
            for page, name in ((first, "prices"), (second, "second")):
                recent(page).wait_for(timeout=PATIENCE)
                go_to(page, "Margins")
                page.reload()
                uses(page, f"{name}: 3 series")
            copied = first.url.removeprefix(address)
            assert re.fullmatch(r"/Margins\?work=[0-9a-f-]+", copied)
            second.close()
            first.goto("about:blank")
            stranger = browser.new_page()
            stranger.goto(address + copied)
            refuses(stranger, "only in the browser that they came from")
            expect(recent(stranger)).to_have_count(0)
            stranger.close()
        with server(data_folder=folder) as (address, _):
            first.goto(address + copied)
            uses(first, "prices: 3 series")
            recent(first).click()
            first.get_by_role("button", name="second.csv").click()
            uses(first, "second: 3 series")
            first.go_back()
            uses(first, "prices: 3 series")
            [stored] = folder.rglob("prices.csv")
            wait_for(first, "Margins")
            first.wait_for_timeout(
                1000
            )  # The list is drawn anew after the page, and closes its menus.
            row = first.get_by_test_id("stHorizontalBlock").filter(
                has=first.locator(f".st-key-reopen_{stored.parent.name}")
            )
            row.last.get_by_role("button", name="Delete").click()
            first.locator(f".st-key-delete_{stored.parent.name} button:visible").click()
            refuses(first, "has been deleted")
            [left] = folder.rglob("*.csv")
            assert left.name == "second.csv"
            os.utime(left.parent, (0, 0))
            first.reload()
            refuses(first, "expired after 30 days")
            expect(first.get_by_role("button", name="Start again")).to_be_visible()
            assert not left.exists()
