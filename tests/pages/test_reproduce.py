"""What "Reproduce this" offers gives the numbers that the page shows."""

import shlex

import pandas as pd
import pytest

from engine.study.result import Result
from pages.shell.frame.page import Page
from pages.shell.navigation import SCRIPTS
from tests.dashboard import reproduction, state, upload, visit

CHOICES = {
    "start": "2023-01-01",
    "series": ("S&P 500", "Nasdaq 100", "DAX", "SMI"),
    "volatility": "garch",
    "seed": 3,
    "weighting": "custom",
    "weights": {"DAX": 0.75, "SMI": -0.25, "S&P 500": 0.5},
    "horizon": 2,
    "days": 60,
    "draws": 1000,
    "quantile": 0.05,
    "bands": False,
    "tail_side": "upper",
}


@pytest.fixture
def shown(monkeypatch):
    """The numbers behind the last page that was drawn."""
    facts = []
    close = Page.close

    def remember(page):
        results = [asked.result for asked in page.asked] + ([page._read] if page._read else [])
        facts[:] = [result.to_dict() for result in results]
        close(page)

    monkeypatch.setattr(Page, "close", remember)
    return facts


def assert_reproduced(app, expected, command):
    commands, python = reproduction(app)
    # A report says which files it wrote.
    printed = [command(*shlex.split(line)[1:]) for line in commands.splitlines()]
    assert_same(
        [facts | {"written": []} if "written" in facts else facts for facts in printed], expected
    )
    answers = []
    exec(python, {"print": answers.append})
    assert all(isinstance(answer, Result) for answer in answers)
    assert_same([answer.to_dict() for answer in answers], expected)


def assert_same(found, expected):
    assert expected
    assert [facts for facts in expected if facts not in found] == []
    assert [facts for facts in found if facts not in expected] == []


@pytest.mark.parametrize("title", SCRIPTS)
def test_every_page_can_be_reproduced(title, shown, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_reproduced(visit(title, **CHOICES), shown, command)


@pytest.mark.parametrize(
    ("title", "choices"),
    [
        ("Data", {"data_view": "reading"}),
        (
            "Stress test",
            {"today": True, "thresholds": {"DAX": -1.5, "SMI": 1.0}, "rises": ("SMI",)},
        ),
        ("Portfolio", {"portfolio_view": "optimum", "objective": "max-return", "lower": -0.5}),
        ("VaR backtest", {"models": ("ewma", "dcc-given-t"), "given_nu": 5.0}),
        ("Margins", {"overrides": {"DAX": {"volatility": "egarch"}}}),
        (
            "VaR backtest",
            {"model_preset": "recommended", "backtest_horizon": 2, "combine": ("ewma",)},
        ),
        ("Kendall's tau", {"synchronise": True, "shrinkage": "nonlinear"}),
        ("Classroom", {"topic": "waiting"}),
    ],
)
def test_other_views_can_be_reproduced(title, choices, shown, command):
    assert_reproduced(visit(title, **CHOICES | choices), shown, command)


def test_awkward_names_from_a_file_survive_the_shell(prices_file, shown, command, monkeypatch):
    names = ["Smith, Jones & Co", "it's $HOME", "-x=1"]
    path = prices_file.with_name("my prices.csv")
    pd.read_csv(prices_file, index_col=0).set_axis(names, axis=1).to_csv(path)
    monkeypatch.chdir(path.parent)
    app = upload(visit("Data"), (path.name, path.read_bytes()))
    state(app).choices |= {"stress_series": tuple(names[::-1]), "bands": False}
    assert_reproduced(visit("Stress test", app), shown, command)
