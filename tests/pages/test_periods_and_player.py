from playwright.sync_api import expect

from benchmarks.browsing import PATIENCE, go_to, wait_for
from benchmarks.playing import PLAYER, open_player, press

PICTURE = """chart => [...chart.querySelectorAll(".subplot.xy image, .subplot.xy .point")]
    .map(part => part.getAttribute("href") || part.getAttribute("transform")).join()"""


def test_playing_and_sliding_call_no_server(tab, address):
    traffic = open_player(tab, address, "heatmap", "sample=ecb")
    chart = tab.locator(PLAYER)
    before = len(traffic.sent), len(traffic.received)
    latest = chart.evaluate(PICTURE)
    press(tab, "Play")
    tab.wait_for_function("window.played.length > 3", timeout=PATIENCE)
    press(tab, "Pause")
    tab.wait_for_timeout(300)
    shown = tab.evaluate("window.played.map(([name]) => +name)")
    assert shown == list(range(len(shown)))
    assert chart.evaluate(PICTURE) != latest
    tab.wait_for_timeout(400)
    assert tab.evaluate("window.played.length") == len(shown)
    chart.locator(".slider-rail-touch-rect").click(force=True)
    tab.wait_for_function("Math.abs(window.played.at(-1)[0] - 70) < 4")
    assert min(before) > 0
    assert (len(traffic.sent), len(traffic.received)) == before

    tab.get_by_role("radio", name="Play the network").click()
    expect(chart).to_contain_text("Swiss franc", timeout=PATIENCE)
    expect(chart.locator(".legend")).to_be_visible(timeout=PATIENCE)
    wait_for(tab, "Kendall's tau")
    before = len(traffic.sent)
    latest = chart.evaluate(PICTURE)
    press(tab, "Play")
    tab.wait_for_function(f"chart => ({PICTURE})(chart) != {latest!r}", arg=chart.element_handle())
    assert len(traffic.sent) == before


def test_a_typed_period_follows_to_the_other_pages(tab, address):
    finding = tab.locator("[class*=st-key-finding]").first

    def enter(label, text):
        box = tab.get_by_role("combobox", name=label)
        box.fill(text)
        box.press("Enter")

    tab.goto(f"{address}/Grade_grade?sample=ecb&periods=true")
    expect(finding).to_contain_text("the most volatile stretch", timeout=PATIENCE)
    wait_for(tab, "Grade-grade")
    enter("Second period", "2015")
    expect(finding).to_contain_text("from 31 Dec 2014 to 31 Dec 2015", timeout=PATIENCE)
    wait_for(tab, "Grade-grade")
    enter("First period", "2014:2015")
    expect(tab.get_by_text("The periods overlap")).to_be_visible(timeout=PATIENCE)
    tab.get_by_role("button", name="Use the default").click()
    expect(finding).to_contain_text("the calmest stretch", timeout=PATIENCE)
    go_to(tab, "Tail dependence")
    tab.reload()
    expect(finding).to_contain_text("worst 5% of days", timeout=PATIENCE)
    expect(finding).to_contain_text("from 31 Dec 2014 to 31 Dec 2015")
