import json
from pathlib import Path

import pytest

from engine import Study, load
from engine.cli import main
from tests.dashboard import settled, text, visit

FORMAT_1 = Path(__file__).parents[1] / "promises" / "format-1.copulascope.json"
CHOICES = ["--copula", "gaussian", "--volatility", "garch", "--seed", 5]
PLAN = ["--window", 300, "--refit", 20, "--days", 100, "--weights", "JPM=0.7,XOM=0.3"]


@pytest.fixture
def analysis(prices_file, tmp_path, command):
    path = tmp_path / "analysis.json"
    command("report", prices_file, *CHOICES, *PLAN, "--save", path)
    return path


def opened(path):
    box = visit("Report").file_uploader(key="analysis_file")
    return settled(box.set_value((path.name, path.read_bytes(), "application/json")))


def test_a_saved_analysis_stands_in_for_its_flags_and_its_data(analysis, prices_file, command):
    flags = {
        "fit": [],
        "backtest": [*PLAN, "--compare", "historical"],
        "optimize": [*PLAN[:2], *PLAN[-2:]],
    }
    expected = {name: command(name, prices_file, *CHOICES, *own) for name, own in flags.items()}
    prices_file.unlink()
    assert command("fit", analysis, "--no-cache") == expected["fit"]
    assert command("optimize", analysis, "--no-cache") == expected["optimize"]
    again = command("backtest", analysis, "--compare", "historical", "--no-cache")
    assert again == expected["backtest"]
    assert command("fit", analysis, "--copula", "clayton")["model"]["dynamics"] == "static"


def test_the_app_gives_the_command_lines_findings(analysis, command):
    shown = text(opened(analysis).main.markdown)
    for finding in command("report", analysis)["findings"].values():
        assert finding in shown


def test_data_that_was_left_out_is_found_beside_it_and_checked(analysis, prices_file, command):
    document = json.loads(analysis.read_text())
    analysis.write_text(json.dumps(document | {"files": [{"name": prices_file.name}]}))
    assert not any("differs" in own for own in command("fit", analysis)["warnings"])
    lines = prices_file.read_text().splitlines()
    prices_file.write_text("\n".join(lines[:9] + lines[10:]))
    assert "The data differs" in command("fit", analysis)["warnings"][0]


def test_the_choices_of_other_pages_are_saved_and_open_in_python(analysis):
    document = json.loads(analysis.read_text())
    assert document["pages"] == {}
    chosen = {"tail_quantile": 0.1, "tail_source": "empirical"}
    analysis.write_text(json.dumps(document | {"pages": chosen}))
    study = Study(load(analysis))
    assert study.model.copula == "gaussian"
    assert "worst 10% of days" in str(study.tail_dependence())
    study.report(save=analysis.with_name("again.json"))
    assert json.loads(analysis.with_name("again.json").read_text())["pages"] == chosen


def test_a_file_of_format_1_opens_whole(command, tmp_path):
    facts = command("report", FORMAT_1, "--save", tmp_path / "again.json")
    assert not any("differs" in own for own in facts["warnings"])
    before, after = (json.loads(path.read_text()) for path in (FORMAT_1, tmp_path / "again.json"))
    assert (before["portfolio"].pop("value"), after["portfolio"]["value"]) == (1_000_000, None)
    for section in ("data", "model", "portfolio", "backtest", "stress", "optimize", "report"):
        assert before[section].items() <= after[section].items()
    assert (after["seed"], after["files"]) == (before["seed"], before["files"])
    # As the release that saved it printed them, which fitted today's figures on all history.
    whole = command("risk", FORMAT_1, "--expanding")
    assert (round(whole["var"], 3), round(whole["es"], 2)) == (0.992, 1.19)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda own: own[: len(own) // 2], "may be cut off"),
        (lambda own: own.replace('"version": 1', '"version": 3'), "saved by a newer Copulascope"),
        (
            lambda own: own.replace('"window": 150', '"window": "x"'),
            "window must be a whole number",
        ),
        (lambda own: own.replace('"window"', '"widow"'), "unknown setting, 'widow'"),
        (lambda own: own.replace('"model"', '"mode"', 1), "'model' is missing"),
        (lambda own: "[]", "not a saved Copulascope analysis"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_sentence(damage, message, tmp_path, capsys):
    path = tmp_path / "bad.json"
    path.write_text(damage(FORMAT_1.read_text()))
    assert main(["fit", str(path)]) == 2
    assert message in capsys.readouterr().err


def test_a_refused_file_leaves_the_page_as_it_was(tmp_path):
    (tmp_path / "bad.json").write_text("{")
    app = opened(tmp_path / "bad.json")
    assert "is damaged" in text(app.error)
    assert "World stock indices" in text(app.sidebar.caption)
