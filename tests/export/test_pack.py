"""The committee's pack, over two meetings."""

import html
import re

import pytest

from copulascope import Study, load
from tests.dashboard import settled, state, text, visit

FUND = {
    "holdings": {"JPM": 5e6, "XOM": 3e6, "Private": 1.3e6, "Forest": 0.7e6},
    "proxies": "Private=1.5*BAC",
    "benchmark": "JPM=0.5,XOM=0.5",
    "scenarios": {"Banks": {"JPM": -10, "BAC": -10}},
    "var_limit": 9,
    "days": 250,
    "draws": 1000,
}


def words_of(path):
    markup = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text(), flags=re.S)
    return html.unescape(re.sub(r"<[^>]+>", " ", markup))


@pytest.fixture
def meetings(prices_file, tmp_path):
    last = tmp_path / "last.json"
    first = Study(load(prices_file, end="2022-09-30")).report(save=last, **FUND)
    second = Study(load(prices_file)).report(since_analysis=last, out=tmp_path / "r.html", **FUND)
    return first, second


def test_the_last_meetings_figures_stand_beside_this_ones(meetings):
    first, second = meetings
    then, now = (report.to_dict() for report in meetings)
    assert now["scenarios"]["Banks"]["last_meeting"] == then["scenarios"]["Banks"]["return"]
    earlier = second.tables()["VaR and ES"]["30 Sep 2022 (%)"]
    assert earlier["1-day 99% VaR"] == first.summary["var"]
    assert earlier["Yearly tracking error"] == then["benchmark"]["tracking_error"]
    assert "restatement" not in second.results["risk_change"].parts.index


def test_page_one_names_what_is_left_out_and_is_not_green(meetings):
    summary = meetings[1].summary
    coverage = summary["statements"]["coverage"]
    assert "Left out of every figure: Forest (7.0%)" in coverage
    assert "Private (13.0%) by 1.50 × BAC" in coverage
    assert summary["limits"]["light"].tolist() == ["Not established"]


def test_the_pack_is_short_and_the_appendix_repeats_no_exhibit(meetings, prices_file, tmp_path):
    assert len(words_of(tmp_path / "r.html").split()) < 2500
    Study(load(prices_file)).report(appendix=True, out=tmp_path / "long.html", **FUND)
    assert "Appendix: Tail dependence" in words_of(tmp_path / "long.html")
    for name in ("r", "long"):
        titles = re.findall(
            r"<h3>(.*?)</h3>\s*(<table)?",
            (tmp_path / f"{name}.html").read_text().rpartition("<body>")[2],
        )
        assert len(titles) == len(set(titles)) > 5


def test_the_benchmark_and_the_scenarios_are_on_their_pages():
    rates = {"sample": "ecb", "start": "2023"}
    app = visit("Portfolio", **rates, risk_view="benchmark", benchmark={"US dollar": 1.0})
    assert "its tracking error is" in text(app.markdown)
    app = visit("Scenarios", **rates, scenario_view="standing")
    settled(next(own for own in app.button if "small set" in own.label).click())
    assert "standing scenarios" in text(app.markdown)
    settled(app.text_area[0].set_value("Mine\tUS dollar\t-5"))
    assert state(app).choices["scenarios"] == {"Mine": {"US dollar": -5.0}}
    settled(app.text_area[0].set_value("Mine,US dollar,lots"))
    assert "lots" in text(app.error)
    assert (app.text_area[0].value, list(state(app).choices["scenarios"])) == (
        "Mine,US dollar,lots",
        ["Mine"],
    )
