"""Clicks, drags and the Back button, which only a real browser has."""

import json
import re
from urllib.parse import parse_qs, urlparse

import pytest
from playwright.sync_api import expect

from benchmarks.browsing import PATIENCE, go_to, wait_for
from engine.paths import ASSETS
from tests.dashboard import settled, state, text, visit

RATES = 'sample=ecb&start=2014&end=2016&series=["US dollar","Swiss franc","Japanese yen"]'


def query(tab):
    return {name: values[0] for name, values in parse_qs(urlparse(tab.url).query).items()}


def place(element, across=0.5, down=0.5):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def click(tab, element, *shares):
    """Plotly takes a click for what it last showed as hovered, and shows nothing while it draws."""
    for _ in range(100):
        x, y = place(element, *shares)
        tab.mouse.move(x - 1, y)
        tab.mouse.move(x, y)
        tab.wait_for_timeout(200)
        if tab.locator(".hoverlayer .hovertext").count() and place(element, *shares) == (x, y):
            break
    tab.mouse.click(x, y)


def test_a_cell_opens_its_pair(tab, address):
    tab.goto(f"{address}/Tail_dependence?{RATES}")
    wait_for(tab, "Tail dependence")
    heatmap = tab.locator(".js-plotly-plot:has(.hm)").first
    names = heatmap.evaluate("chart => chart.data[0].y")
    click(tab, heatmap.locator(".nsewdrag"), 5 / 6, 1 / 6)
    dialog = tab.get_by_role("dialog")
    expect(dialog).to_contain_text(f"{names[0]} and {names[2]} were both", timeout=PATIENCE)
    expect(dialog.locator(".js-plotly-plot")).to_have_count(3, timeout=PATIENCE)
    dialog.get_by_role("button", name="This pair on Grade-grade").click()
    wait_for(tab, "Grade-grade")
    expect(tab.get_by_test_id("stMain")).to_contain_text(f"{names[0]} and {names[2]} were both")
    tab.get_by_text("Crash corner", exact=True).click(force=True)
    ranges = "[...document.querySelectorAll('.js-plotly-plot')][0].layout.xaxis3.range[1] < 0.2"
    tab.wait_for_function(ranges, timeout=PATIENCE)


def test_a_breach_opens_its_day(tab, address):
    tab.goto(f'{address}/VaR_backtest?{RATES}&window=250&levels=[0.99]&models=["model"]')
    wait_for(tab, "VaR backtest")
    breaches = tab.locator(".js-plotly-plot .point")
    # Measured at one instant, so that they compare even if the page moves.
    depths = breaches.evaluate_all("points => points.map(own => own.getBoundingClientRect().y)")
    click(tab, breaches.nth(depths.index(max(depths))))
    dialog = tab.get_by_role("dialog")
    expect(dialog).to_contain_text("that of 15 Jan 2015", timeout=PATIENCE)
    # The euro bought 1.2010 francs on the day before, and 1.0280 on that day.
    expect(dialog).to_contain_text("-14.4%")


def test_a_drag_picks_a_period_to_compare(tab, address):
    tab.goto(f"{address}/?{RATES}")
    wait_for(tab, "Overview")
    plot = tab.locator(".js-plotly-plot .nsewdrag").first
    tab.mouse.move(*place(plot, 1 / 3))
    tab.mouse.down()
    tab.mouse.move(*place(plot, 2 / 3), steps=5)
    tab.mouse.up()
    wait_for(tab, "Kendall's tau")
    tab.wait_for_url("**second_period**", timeout=PATIENCE)
    assert re.fullmatch(
        r"(2014-12|2015-01)-\d\d:(2015-12|2016-01)-\d\d", query(tab)["second_period"]
    )
    expect(tab.get_by_role("switch", name="Compare two periods")).to_be_checked(timeout=PATIENCE)


def test_back_after_an_example_restores_the_choices(tab, address):
    tab.goto(f"{address}/?{RATES}&copula=gaussian")
    wait_for(tab, "Overview")
    tab.wait_for_function("history.replacesBareAddresses", timeout=PATIENCE)
    tab.get_by_role("button", name="2022").click()
    wait_for(tab, "Kendall's tau")
    sidebar = tab.get_by_test_id("stSidebar")
    expect(sidebar).to_contain_text("Stocks, bonds", timeout=PATIENCE)
    tab.go_back()
    wait_for(tab, "Overview")
    expect(sidebar).to_contain_text("Euro exchange rates: 3 series", timeout=PATIENCE)
    expect(sidebar).to_contain_text("Gaussian copula")
    go_to(tab, "Copula")
    assert json.loads(query(tab)["series"])[1] == "Swiss franc"


@pytest.mark.parametrize("second", ["/Copula", "/?copula=t"])
def test_one_action_is_one_step_back_in_whichever_order_the_address_changes(tab, address, second):
    tab.goto(f"{address}/_stcore/health?sample=ecb")
    tab.evaluate("history.replaceState({}, '', '/?sample=ecb')")
    tab.add_script_tag(path=ASSETS / "history.js")
    for addresses in (["/", second, "/Copula?copula=t"], ["/Copula?copula=frank"]):
        before = tab.evaluate("history.length")
        tab.keyboard.press("a")
        tab.evaluate("all => all.forEach(own => history.pushState({}, '', own))", addresses)
        assert tab.evaluate("history.length") == before + 1


def test_a_pin_keeps_the_earlier_answer_beside_the_new_one():
    def var(app):
        return re.findall(r"losing more than ([\d.]+)%", text(app.markdown))

    app = visit("Portfolio", sample="ecb", start="2022", copula="independence")
    [before] = var(app)
    settled(next(own for own in app.button if own.label == "Pin").click())
    settled(app.selectbox(key="sidebar_copula").set_value("t"))
    now, pinned = var(app)
    assert pinned == before < now
    assert "Pinned: Static Independence copula" in text(app.caption)
    state(app).choices.update(weighting="custom", weights={"US dollar": 1.0})
    assert var(settled(app))[1] == before
    settled(next(own for own in app.button if own.label == "Go back").click())
    assert var(app) == [before]


def test_model_choice_hands_over_its_best_model():
    app = visit("Model choice", sample="ecb", start="2022", copula="frank", innovations="skew-t")
    best = app.selectbox(key="ranked_model").value
    settled(next(own for own in app.button if own.label == "Use this model").click())
    assert f"{best} copula" in text(app.sidebar.caption)
    assert app.selectbox(key="sidebar_innovations").value == "skew-t"
    assert next(own for own in app.button if own.label == "This model is in use").disabled
