"""Analyses and stored work that the two releases of format 1 wrote, with the figures that they gave."""

import json
import math
from pathlib import Path

import pytest

from engine import Model, Study, load
from engine.storage import opening, work
from tests.fake_yahoo import chart
from tests.promises.test_released import assert_holds

FOLDER = Path(__file__).with_name("format-1")
FIGURES = json.loads((FOLDER / "figures.json").read_text())
RUNS = [(release, name) for release in FIGURES for name in FIGURES[release]]


def saved_by(release):
    return FOLDER / f"{release}.copulascope.json"


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_it_gives_the_figures_that_it_gave(release, name, command):
    # Today's VaR was fitted on all history, and now follows the backtest's window.
    flags = ["--expanding"] if name == "risk" else []
    assert_holds(command(name, saved_by(release), *flags), FIGURES[release][name], name)


@pytest.mark.parametrize("release", FIGURES)
def test_what_was_left_to_a_default_keeps_that_default_when_saved_again(release, tmp_path):
    data = load(saved_by(release))
    assert data.warnings == []
    Study(data).report(save=tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["version"] == 2
    again = Study(load(tmp_path / "again.json"))
    assert again.model == Model.preset("classic")
    assert again.returns.equals(data.returns)


def test_its_limit_stays_at_the_level_that_it_was_saved_with(command):
    limit = command("risk", saved_by("0caee98"), "--level", "0.9", "--expanding")["limits"][
        "es_limit"
    ]
    assert_holds(limit, FIGURES["0caee98"]["risk"]["limits"]["es_limit"], "limit")


def test_stored_work_keeps_its_model_calendar_gearing_and_reading():
    path = FOLDER / "stored" / "0caee98.copulascope.json"
    choices = work.read(path).choices
    first, second = choices["weights"]
    assert choices.pop("thresholds") == pytest.approx(
        {first: 100 * math.expm1(-0.05), second: 100 * math.expm1(-0.02)}
    )
    choices.pop("encoding", None)
    assert choices == {
        "source": "files",
        "model_preset": "classic",
        "copula": "gaussian",
        "calendar": "common",
        "history": "common",
        "kinds": {first: "returns", second: "returns"},
        "weighting": "custom",
        "weights": {first: 10.0, second: 5.0},
        "weights_in": "shares",
        "value": 1e6,
        "level": 0.975,
        "var_limit": 3.0,
        "limit_level": 0.975,
        "limit_horizon": 1,
    }


def changed(tmp_path, **sections):
    document = json.loads(saved_by("0caee98").read_text())
    for section, values in sections.items():
        document[section] = document[section] | values if isinstance(values, dict) else values
    (path := tmp_path / "old.json").write_text(json.dumps(document))
    return path


@pytest.mark.parametrize(
    ("weights", "shares", "value"),
    [
        ({"North": 10, "South": 10}, [10, 10], 1e6),
        ({"North": 60, "South": 40.4}, [60 / 100.4, 40.4 / 100.4], 1e6),
        ({"North": 60, "South": 30}, [2 / 3, 1 / 3], 90),
    ],
)
def test_weights_keep_the_unit_that_was_guessed(weights, shares, value, tmp_path):
    risk = Study(load(changed(tmp_path, portfolio={"weights": weights}))).risk()
    assert (list(risk.weights[:2]), risk.value) == (pytest.approx(shares), value)


def test_a_series_that_left_a_preset_is_fetched_by_its_symbol(yahoo, tmp_path):
    yahoo.charts = {symbol: chart(symbol) for symbol in ("^GDAXI", "XU100.IS")}
    data = {"source": "yahoo", "tickers": ["world-20"], "series": ["DAX", "BIST 100"], "end": None}
    held = {"weights": {"DAX": 0.3, "BIST 100": 0.7}}
    path = changed(tmp_path, data=data, portfolio=held, stress={"thresholds": None}, files=[])
    assert Study(load(path)).risk().weights.to_dict() == {"^GDAXI": 0.3, "XU100.IS": 0.7}


def test_a_threshold_on_the_wrong_side_is_turned_and_named(tmp_path):
    path = changed(tmp_path, stress={"thresholds": {"North": 3.0, "South": -1.0}})
    analysis = opening.read(path.name, path.read_bytes())
    assert analysis.choices["thresholds"]["North"] < 0
    assert "North" in analysis.changes[0]
