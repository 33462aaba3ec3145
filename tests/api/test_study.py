"""The library answers what the pages and commands do."""

import inspect
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import copulascope
import engine
from copulascope import InputError, Study, load
from engine.api.outputs import OUTPUTS
from engine.api.questions import QUESTIONS
from engine.core.settings import declared
from engine.core.warnings import StudyWarning
from engine.study.portfolio.portfolio import PortfolioSettings

PLAN = {"window": 300, "refit": 50, "days": 100, "draws": 1000}
KEYWORDS = {
    "standing": {"scenarios": "starter"},
    "backtest": PLAN,
    "strategies": PLAN,
    "report": PLAN,
    "gof": {"replicates": 9},
    "waiting_curves": {"bands": False},
}


@pytest.fixture(scope="module")
def study(trio):
    return Study(trio.iloc[-500:], groups={"JPM": "Banks", "BAC": "Banks", "XOM": "Oil"})


def test_both_package_names_give_the_same_few_objects():
    assert copulascope.__all__ == engine.__all__
    assert all(getattr(copulascope, name) is getattr(engine, name) for name in engine.__all__)


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_answer_can_be_printed_drawn_and_stored(study, name):
    ask = getattr(study, name)
    result = ask(**KEYWORDS.get(name, {}))
    facts = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert facts["warnings"] == result.warnings
    assert len(repr(result)) < 120
    assert len(str(result)) > 60
    assert "<p" in result._repr_html_()
    assert result.figures() or result.tables()
    assert all(isinstance(figure, Figure) for figure in result.figures().values())
    assert all(f"{keyword} : " in ask.__doc__ for keyword in QUESTIONS[name].keywords)
    again = pickle.loads(pickle.dumps(result))
    assert (again.to_dict(), str(again)) == (result.to_dict(), str(result))
    assert all(isinstance(warning, StudyWarning) for warning in again.warnings)


@pytest.mark.parametrize("name", QUESTIONS)
def test_each_method_spells_out_the_keywords_that_its_question_declares(name):
    question = QUESTIONS[name]
    rarer = declared(PortfolioSettings).keys() - {"weights", "holdings", "value"}
    signature = inspect.signature(getattr(Study, name))
    spelled = [each for each in signature.parameters.values() if each.kind is each.KEYWORD_ONLY]
    expected = [*(key for key in question.keywords if key not in rarer), *OUTPUTS.get(name, ())]
    assert [each.name for each in spelled] == expected
    assert all(each.default is None for each in spelled)
    assert signature.return_annotation is inspect.signature(question.function).return_annotation


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("fit", {"copula": "clayton"}),
        ("stress", {"quantile": 0.05, "at_least": 2}),
        ("risk", {"level": 0.975, "horizon": 3, "value": 500}),
        ("optimize", {"level": 0.9, "upper": 0.5}),
        ("backtest", PLAN),
    ],
)
def test_flags_are_keywords_and_the_json_is_to_dict(name, keywords, prices_file, command):
    flags = [f"--{keyword.replace('_', '-')}={value}" for keyword, value in keywords.items()]
    result = getattr(Study(load(prices_file)), name)(**keywords)
    assert result.to_dict() == command(name, prices_file, *flags)


def test_the_risk_command_agrees_with_the_bare_models_draws(prices_file, trio, command):
    found = command("risk", prices_file, "--weights", "XOM=0.6,JPM=0.4", "--value", 2000)
    draws = engine.fit(trio.iloc[-700:]).simulate(200_000, seed=9)
    losses = -100 * (np.expm1(draws / 100) @ pd.Series({"JPM": 0.4, "BAC": 0, "XOM": 0.6}))
    assert found["uncalibrated"]["var"] == pytest.approx(losses.quantile(0.99), rel=0.04)
    assert found["uncalibrated"]["es"] == pytest.approx(losses.nlargest(2000).mean(), rel=0.04)
    assert (found["var_money"], found["es_money"]) == pytest.approx(
        (20 * found["var"], 20 * found["es"])
    )
    assert sum(found["contributions"].values()) == pytest.approx(found["es"])


def test_names_stay_text_in_a_notebook(trio):
    result = Study(trio.iloc[-300:].rename(columns={"JPM": "<img src=x>"})).risk()
    assert "&lt;img src=x&gt;" in result._repr_html_()
    assert "<img" not in result._repr_html_()


def test_the_stored_tau_is_the_fits_own_and_survives_an_edit(study):
    edited = study.fit().kendall_tau
    edited.iloc[:] = 0.0
    for result in (study.fit(), study.fit(copula="gaussian")):
        pd.testing.assert_frame_equal(result.kendall_tau, result.fitted.kendall_tau())


def test_editing_a_result_leaves_the_next_one_as_it_was(study):
    before = study.backtest(**PLAN).forecasts
    edited = study.backtest(**PLAN).forecasts
    edited.iloc[:] = 0.0
    pd.testing.assert_frame_equal(study.backtest(**PLAN).forecasts, before)
    assert before["var_0.99"].min() > 0


@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        (lambda study: study.risk(levle=0.9), "no argument 'levle'"),
        (lambda study: study.risk(level=99), "level must be between 0.5 and 1"),
        (lambda study: study.risk(horizon="ten"), "horizon must be a whole number"),
        (lambda study: study.risk(weights=[0.5, 0.5]), "weights must be"),
        (lambda study: study.risk(weights={"IBM": 1}), "weights cannot be IBM"),
        (lambda study: study.backtest(out=7), "argument out"),
        (lambda study: Study(study.returns, "t"), "argument model"),
        (lambda study: Study(study.returns.to_numpy()), "argument data"),
        (lambda study: Study(study.returns, groups=["a"]), "groups must be"),
        (lambda study: load(sample="moon"), "Unknown sample"),
        (lambda study: load(7), "argument source"),
    ],
)
def test_a_mistake_names_its_argument(study, mistake, named):
    with pytest.raises(InputError, match=named):
        mistake(study)
