from playwright.sync_api import expect

from benchmarks.browsing import PATIENCE, wait_for
from tests.dashboard import follow, settled, text

RATES = 'sample=ecb&start=2019&series=["US dollar","Swiss franc","Japanese yen"]'


def says(tab, words):
    expect(tab.locator("[class*=st-key-finding]").first).to_contain_text(words, timeout=PATIENCE)


def test_crises_dates_and_shocks_are_picked_and_typed(tab, address):
    tab.goto(f"{address}/Scenarios?{RATES}")
    wait_for(tab, "Scenarios")
    tab.get_by_role("combobox", name="Crisis").click()
    tab.get_by_role("option", name="Lehman 2008").click()
    says(tab, "Lehman 2008 (12 Sep 2008 to 10 Oct 2008)")
    tab.get_by_test_id("stDateInput").last.get_by_role("spinbutton").first.click()
    tab.keyboard.type("2009")
    tab.locator("h1").click()
    says(tab, "12 Sep 2008 to 9 Oct 2009: if that happened again")

    tab.get_by_role("radio", name="Shock").click()
    says(tab, "can expect to lose")
    tab.get_by_role("combobox", name="Shock").click()
    tab.get_by_role("option", name="Swiss franc").click()
    tab.keyboard.press("Escape")
    tab.get_by_role("spinbutton", name="Swiss franc").fill("1.5")
    tab.keyboard.press("Enter")
    says(tab, "Swiss franc rises 1.5%")
    tab.reload()
    says(tab, "Swiss franc rises 1.5%")


def test_every_view_opens_and_bad_dates_leave_the_list_standing():
    app = follow("Scenarios", {"sample": "ecb", "start": "2021", "replay": "1950:1951"})
    assert "does not cover" in text(app.error)
    assert "Every crisis, and the worst windows" in text(app.markdown)
    views = {"reverse": "typical moves", "systemic": "drags", "stressed": "stressed VaR"}
    for view, words in views.items():
        settled(app.segmented_control(key="scenario_view").set_value(view))
        assert words in text(app.markdown)
        assert not app.error
