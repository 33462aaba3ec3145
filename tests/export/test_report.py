import html
import json
import re

import openpyxl
import pytest

from engine.study.report.report_settings import SECTIONS

QUICK = ["--window", 300, "--days", 100, "--draws", 1000]
HOSTILE = ["=1+1", "</script><img src=x>", "{{ 7 * 7 }}"]


@pytest.fixture
def hostile_file(prices_file):
    header, rest = prices_file.read_text().split("\n", 1)
    prices_file.write_text(",".join([header.split(",")[0], *HOSTILE]) + "\n" + rest)
    return prices_file


def test_every_section_is_written_and_names_stay_text(hostile_file, tmp_path, command):
    page = tmp_path / "report.html"
    book = tmp_path / "tables.xlsx"
    every = ["--sections", ",".join(SECTIONS), "--out", page, "--excel", book, "--var-limit", 5]
    every += ["--appendix", "--benchmark", json.dumps({HOSTILE[2]: 1})]
    facts = command("report", hostile_file, *QUICK, *every, "--title", "<b>Q3</b>", "--seed", 77)
    body = page.read_text(encoding="utf-8").split("<body>")[-1]
    assert "<img" not in body
    assert "<b>Q3" not in body
    assert "Not available" not in body
    shown = html.unescape(body)
    for expected in [*facts["findings"].values(), *HOSTILE, "Data fingerprint", ">77<"]:
        assert expected in shown
    headings = re.findall(r"<section>\s*<h2>(.*?)</h2>", shown)
    body_of_it = [heading for heading in headings if not heading.startswith("Appendix")]
    assert body_of_it == [*(h for h in SECTIONS.values() if h != "Limits"), "Data and warnings"]
    sheets = openpyxl.load_workbook(book).worksheets
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert len(sheets) > shown.count("<table") > 15


def test_the_findings_are_the_other_commands_results(prices_file, command):
    findings = command("report", prices_file, *QUICK)["findings"]
    tested = command("backtest", prices_file, *QUICK, "--refit", 25)["levels"]["0.99"]
    verdict = findings["Did the model pass its backtest?"]
    assert f"breached {tested['breaches']} time" in verdict
    assert "the record is too short" in verdict
    seen = command("stress", prices_file)["observed"]["count"]
    assert f"happened {seen} times" in findings["How often do they crash together?"]


def test_a_question_without_an_answer_says_why(prices_file, command):
    findings = command("report", prices_file, *QUICK, "--series", "JPM")["findings"]
    assert "at least two series" in findings["Is dependence high?"]
    assert "99% VaR" in findings["How much could be lost?"]
