"""The summary, the deck and the workbook, against the other commands' results."""

import io
import json
import re
import subprocess
import sys
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pptx
import pytest

from benchmarks.browsing import BROWSER, NO_BROWSER, chromium
from engine import InputError, Study, load
from engine.api import questions
from engine.export import cells
from engine.export.html import to_html
from engine.export.slides import to_slides
from engine.export.workbook import tab_name, to_workbook
from engine.figures import curves
from engine.storage import links
from engine.study.backtest.backtest import backtest
from engine.study.report.report_settings import Extent
from engine.views.report import warnings
from engine.views.report.report import document_of
from tests.dashboard import settled, text, visit

PLAN = {"window": 300, "days": 100, "draws": 1000}
RECORD = {"window": 300, "draws": 1000}
BOOK = {"holdings": {"JPM": 6e6, "BAC": 3e6, "XOM": -1e6}, "horizon": 5}
WORDS = {"portfolio_name": "Banks", "author": "Risk", "issue_date": "2023-01-05"}
LONG_NAME = "A very long name " * 30
HOSTILE = ["=1+1", "<a:t>&{=SUM(A1)}", LONG_NAME + "one", LONG_NAME + "two", "7203"]


@pytest.fixture(scope="module")
def study(trio):
    return Study(trio.iloc[-600:])


@pytest.fixture(scope="module")
def report(study):
    return study.report(**BOOK, **PLAN, **WORDS, var_limit_money=400_000, comment="Cut JPM.")


@pytest.fixture(scope="module")
def hostile(stocks):
    """As much of everything as can come onto the first page."""
    study = Study(stocks.iloc[-400:, :5].set_axis(HOSTILE, axis=1))
    return study.report(
        **PLAN,
        holdings=dict.fromkeys([*HOSTILE, *(f"{k} {LONG_NAME}" for k in range(9))], 1e11),
        title="=T\x00\x1b<b> " * 40,
        portfolio_name=LONG_NAME,
        author="=A1\x0b" + "W" * 300,
        comment="=cmd|x\x07\n" + "A long comment. " * 300 + "The end.",
        var_limit=1,
        var_limit_money=1e6,
        es_limit=2,
        es_limit_money=1e6,
        limit_level=0.95,
        ucits=True,
        sections=["portfolio"],
    )


def deck_of(report):
    return pptx.Presentation(io.BytesIO(to_slides(document_of(report))))


def charts_of(deck):
    shapes = (shape for slide in deck.slides for shape in slide.shapes)
    return {shape.name: shape.chart for shape in shapes if shape.has_chart}


def test_the_summary_holds_the_other_answers(study, report):
    summary = report.to_dict()["summary"]
    today = study.risk(**BOOK, **RECORD)
    assert (summary["value"], summary["as_of"]) == (8e6, "2022-12-28")
    assert summary["var_money"] == pytest.approx(8e4 * today.var)
    assert summary["limits"]["var_limit_money"]["used"] == pytest.approx(today.var_money / 4e5)
    assert summary["change"]["var"] == study.risk_change(**BOOK, **RECORD).change["var"]
    worst = study.crises(holdings=BOOK["holdings"]).table["money"].min()
    assert next(iter(summary["scenarios"].values()))["money"] == worst
    assert "horizon of 1 day, and not for the 5-day 99% VaR" in summary["statements"]["backtest"]
    assert {warnings.NominalValue, warnings.IssuedLate}.isdisjoint(
        map(type, warnings.grave(report))
    )
    first_page = to_html(document_of(report)).decode().split("<header>")[-1].split("</header>")[0]
    for expected in ("8,000,000", "5 Jan 2023", "Cut JPM.", f"{today.es_money:,.0f}", "400,000"):
        assert expected in first_page


def test_the_default_value_is_not_passed_off_as_the_books(study):
    report = study.report(**PLAN, issue_date="2024-01-01")
    summary = report.summary
    assert (summary["value"], summary["var_money"]) == (None, None)
    assert not re.search(r"\d,\d{3}", summary["statements"]["risk"])
    nominal, late, *_ = warnings.grave(report)
    assert (type(nominal), nominal.value) == (warnings.NominalValue, 1e6)
    assert (type(late), late.as_of) == (warnings.IssuedLate, date(2022, 12, 28))
    assert summary["warnings"][:2] == [nominal.sentence, late.sentence]
    assert "not for the" not in summary["statements"]["backtest"]
    given = study.report(**PLAN, value=5e6).summary
    assert given["var_money"] == pytest.approx(5e4 * summary["var"])


def test_the_summary_alone_asks_nothing_for_the_sections(study, report):
    brief = study._asker(
        questions.report, Extent(summary_only=True), **BOOK, **PLAN, var_limit_money=400_000
    )
    assert report.results.keys() - brief.results.keys() >= {"horizons", "constancy", "var_history"}
    assert brief.choices["sections"] == report.choices["sections"]
    assert brief.summary["statements"] == report.summary["statements"]
    assert brief.findings == report.findings


def test_a_refused_question_keeps_its_reason_and_the_rest_stands(study):
    report = study.report(**PLAN, series=["JPM"])
    assert {"kendall_tau", "stress"} <= report.refusals.keys() - report.results.keys()
    reason = warnings.Unanswered(report.refusals["kendall_tau"])
    assert report.findings["Is dependence high?"] == reason.sentence
    assert report.summary["var"] > 0


def test_documents_name_no_flag(trio):
    late = trio.iloc[-600:].copy()
    late.iloc[-1, 0] = -70
    report = Study(late).report(**PLAN, holdings={"JPM": 1e6, "BAC": 1e6, "Unknown": 1e6})
    flagged = [warning for warning in report.grave_warnings if "(--" in warning]
    assert flagged
    document = document_of(report)
    assert {warning.sentence for warning in flagged} <= set(document.warnings)
    assert "(--" not in to_html(document).decode().split("<body>")[-1]
    assert not any("(--" in slide.text for slide in document.slides)


def test_the_presenters_words_are_saved_and_stay_out_of_links(study, tmp_path):
    words = WORDS | {"comment": "One.\nTwo."}
    study.report(**PLAN, **words, save=tmp_path / "saved.json")
    assert words.items() <= json.loads((tmp_path / "saved.json").read_text())["report"].items()
    assert words.items() <= vars(Study(load(tmp_path / "saved.json")).report().settings).items()
    assert links.to_query(words) == {}
    with pytest.raises(InputError, match="issue_date must be a date such as"):
        study.report(issue_date="31/12/2023")


def test_the_stress_is_on_the_largest_risks_the_way_they_lose(stocks):
    study = Study(stocks[["AAPL", "AMD", "BAC", "JNJ", "KO", "XOM"]].iloc[-600:])
    weights = {"AAPL": 0.01, "AMD": -1.0, "BAC": -0.5, "JNJ": 0.01, "KO": 0.01, "XOM": -0.5}
    report = study.report(**PLAN, weights=weights)
    assert report.choices["stress_series"] == report.choices["rises"] == ("AMD", "BAC", "XOM")
    assert report.stresses_largest_risks
    chosen = study.report(**PLAN, weights=weights, stress_series=["AAPL", "AMD"])
    assert (chosen.choices["stress_series"], chosen.choices["rises"]) == (("AAPL", "AMD"), ())
    assert not chosen.stresses_largest_risks


@pytest.mark.parametrize(
    ("near", "far", "fault"),
    [(0.5, -0.4, "negative_dependence"), (0.9, 0.05, "poor_fit"), (0.5, 0.5, None)],
)
def test_a_copula_that_cannot_hold_the_data_is_left_out(near, far, fault, rng):
    correlations = [[1, near, far], [near, 1, far], [far, far, 1]]
    returns = pd.DataFrame(rng.multivariate_normal([0, 0, 0], correlations, 600), columns=[*"ABC"])
    study = Study(returns)
    result = study.risk_by_copula(compare=["gaussian", "survival-gumbel"], dynamics="static")
    assert result.left_out.get("Survival Gumbel") == fault
    assert ("Survival Gumbel" in result.contenders) == (fault is None)
    assert ("Gumbel copula is left out" in " ".join(str(result).split())) == bool(fault)
    if fault == "negative_dependence":
        stressed = " ".join(str(study.stress(compare=["clayton", "gaussian"])).split())
        assert "the Gaussian copula would say" in stressed
        assert "The Clayton copula is left out" in stressed


def test_independence_does_not_stretch_the_axis_of_waits():
    waits = pd.DataFrame({"Student t": [2, 50], "Independence": [4e9, 1e24], "Observed": [2, 30]})
    bounds = waits[["Observed"]]
    assert (
        50 < 10 ** curves.waiting_times(waits, bounds, bounds, "years").layout.yaxis.range[1] < 1e3
    )
    waits["Independence"] = [4, 4000]
    assert curves.waiting_times(waits, bounds, bounds, "years").layout.yaxis.range is None


def test_the_deck_draws_the_reports_numbers(study, report):
    deck = deck_of(report)
    titles = [slide.shapes.title.text for slide in deck.slides]
    assert 9 <= len(titles) <= 12
    assert max(map(len, titles)) < 100
    assert titles[1].endswith("over its limit")
    charts = charts_of(deck)
    [parts] = charts["Part of the ES in money"].plots
    expected = study.risk(**BOOK, **RECORD).positions["es_money"]
    assert list(parts.categories) == list(expected.index)
    assert parts.series[0].values == pytest.approx(expected.to_numpy())
    steps = pd.DataFrame({own.name: own.values for own in charts["VaR in money"].plots[0].series})
    moved = study.risk_change(**BOOK, **RECORD)
    signed = (steps["Rise"].astype(float).fillna(0) - steps["Fall"].astype(float).fillna(0))[1:-1]
    assert signed.to_numpy() == pytest.approx(moved.parts["var_money"].to_numpy())
    reached = moved.start["var_money"] + np.r_[0, signed.cumsum()]
    assert steps["Base"][1:-1].to_numpy() == pytest.approx(np.minimum(reached[:-1], reached[1:]))
    breaches = charts["Return (%)"].plots[0].series[2].values
    assert sum(own is not None for own in breaches) == report.result_of(backtest).breaches


def test_users_text_stays_text_in_the_deck(hostile):
    deck = deck_of(hostile)
    shapes = [shape for slide in deck.slides for shape in slide.shapes if shape.has_text_frame]
    said = " ".join(shape.text_frame.text for shape in shapes)
    assert "=cmd|x" in said
    assert "The end." in said
    assert "_x00" not in said
    assert "The figures cover 35.7% of the positions" in said
    chart = charts_of(deck)["Part of the ES in money"]
    blob = io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)
    names = openpyxl.load_workbook(blob)["Sheet1"]["A"][1:]
    assert [own.value for own in names] == list(chart.plots[0].categories)
    assert {*HOSTILE[:2], "7203"} < {own.value for own in names}
    assert len({own.value for own in names}) == len(HOSTILE)
    assert {own.data_type for own in names} == {"s"}


def test_the_workbook_has_contents_and_real_numbers(study, report):
    book = openpyxl.load_workbook(io.BytesIO(to_workbook(document_of(report))))
    tabs = book["Contents"]["A"][2:]
    assert [own.value for own in tabs] == book.sheetnames[1:]
    assert book["Contents"]["A3"].hyperlink.location == "'Summary'!A1"
    assert "'Each position''s contribution'!A1" in {own.hyperlink.location for own in tabs}
    summary = dict(book["Summary"].iter_rows(min_row=3, values_only=True))
    assert (summary["Value"], summary["Issued"]) == (8e6, datetime(2023, 1, 5))
    loss = book["Limits"]["B3"]
    assert (loss.value, loss.number_format) == (
        pytest.approx(study.risk(**BOOK, **RECORD).var_money),
        "#,##0",
    )
    assert book["Forecasts by date"]["A3"].is_date
    waits = book["Probability and waiting time"]
    assert waits["B4"].value == pytest.approx(
        100 * study.stress(stress_series=["JPM", "BAC"]).probability
    )
    rows = (row for sheet in book for row in sheet.iter_rows(min_row=3, values_only=True))
    texts = (own for row in rows for own in row if isinstance(own, str))
    assert [own for own in texts if re.fullmatch(r"[-\d.,%]+|\d+ \w{3} \d{4}", own)] == []


def test_users_text_stays_text_in_the_workbook(hostile):
    content = io.BytesIO(to_workbook(document_of(hostile)))
    archive = zipfile.ZipFile(content)
    assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    names = openpyxl.load_workbook(content)["Each position's contribution"]["A"]
    assert set(HOSTILE) < {own.value for own in names}


def test_tabs_and_cells_keep_to_excels_rules():
    assert tab_name("Accuracy of VaR and ES (lower is better)", "", ()) == "Accuracy of VaR and ES"
    assert tab_name("Summary", "Data", {"summary"}) == "Data summary"
    assert tab_name("'[a/b]'", "", ()) == "a b"
    assert tab_name("x" * 40, "", {"x" * 31}) == "x" * 29 + " 2"
    assert cells.as_stored("1,234.50%", ()) == (12.345, "#,##0.00%")
    assert cells.as_stored("007", ()) == ("007", "")


def test_the_deck_is_imported_only_when_it_is_written():
    script = "import sys, engine.cli; sys.exit('pptx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)
def test_the_summary_prints_on_one_page(hostile):
    with chromium() as browser:
        page = browser.new_page()
        page.set_content(to_html(document_of(hostile)).decode())
        assert "The end." in page.locator("section").first.inner_text()
        page.add_style_tag(
            content="section { display: none } header { break-after: auto !important }"
        )
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_the_page_shows_the_summary_and_takes_the_presenters_words(command):
    app = visit("Report", sample="ecb", start="2022", end="2023", **PLAN)
    settled(app.text_area(key="comment").set_value("*One*\nTwo"))
    settled(app.date_input(key="issue_date").set_value(date(2024, 1, 9)))
    flags = [word for name, value in PLAN.items() for word in (f"--{name}", value)]
    facts = command("report", "--sample", "ecb", "--start", 2022, "--end", 2023, *flags)
    shown = text(app.main.markdown)
    for expected in [*facts["summary"]["statements"].values(), "*One*  \nTwo", "9 Jan 2024"]:
        assert expected in shown
