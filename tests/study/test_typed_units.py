"""What a user types is taken in a unit that is stated, or asked for."""

import pandas as pd
import pytest

from engine import Study, load
from engine.cli import main
from engine.core.errors import Ambiguity, InputError
from tests.classic import classic
from tests.data.tables import walks


@pytest.fixture
def study(prices_file):
    return Study(load(prices_file), classic())


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--weights", "JPM=60,XOM=30", "--value", "5e6"], "--weights-in"),
        (["--weights", "JPM=10,XOM=10"], "--weights-in"),
        (["--holdings", "JPM=0.6,XOM=0.3"], "--holdings-in"),
        (["--holdings", "JPM=60,XOM=30", "--value", "5e6"], "--holdings-in"),
        (["--weights", "JPM=60%,XOM=0.3"], "percent sign"),
    ],
)
def test_numbers_of_two_readings_are_asked_about(prices_file, flags, remedy, capsys):
    assert main(["risk", str(prices_file), *flags]) == 2
    assert remedy in capsys.readouterr().err


@pytest.mark.parametrize(
    ("choices", "shares", "value"),
    [
        (
            {"weights": {"JPM": 60, "XOM": 30}, "weights_in": "percent", "value": 5e6},
            [0.6, 0.3],
            5e6,
        ),
        ({"weights": {"JPM": 60, "XOM": 30}, "weights_in": "money"}, [2 / 3, 1 / 3], 90),
        ({"weights": {"JPM": 10, "XOM": 10}, "weights_in": "shares"}, [10, 10], 1e6),
        ({"weights": {"JPM": 60, "XOM": 30, "Cash": 10}}, [0.6, 0.3], 1e6),
        ({"weights": {"JPM": 3, "XOM": -2}}, [3, -2], 1e6),
        ({"holdings": {"JPM": 3, "XOM": 2}}, [0.6, 0.4], 5),
        ({"holdings": {"JPM": 3, "XOM": 2.5}}, [3 / 5.5, 2.5 / 5.5], 5.5),
    ],
)
def test_stated_and_plain_units(study, choices, shares, value):
    found = study.risk(**choices)
    assert (list(found.weights[["JPM", "XOM"]]), found.value) == (pytest.approx(shares), value)


def test_percent_signs_state_the_unit(prices_file, command):
    found = command("risk", prices_file, "--weights", "JPM=60%,XOM=30%")
    assert found["book"]["net"] == pytest.approx(0.9)


def test_dated_weights_are_asked_about_too(study):
    schedule = pd.DataFrame({"JPM": [60.0], "XOM": [30.0]}, pd.to_datetime(["2020-01-02"]))
    with pytest.raises(Ambiguity):
        study.risk(weights=schedule)
    assert study.risk(weights=schedule, weights_in="percent").book.net == pytest.approx(0.9)


def test_a_value_of_a_million_is_a_value(study):
    given = study.report(value=1_000_000).summary
    assert given["var_money"] == pytest.approx(10_000 * given["var"])
    assert study.report().summary["var_money"] is None


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_threshold_is_a_simple_move_in_its_direction(study, sign):
    moves = 100 * study.data.values.pct_change()
    thresholds = {"JPM": sign * 3, "XOM": sign * 2}
    falls = study.stress(thresholds=thresholds)
    assert list(falls.dates) == list(moves.index[(moves["JPM"] <= -3) & (moves["XOM"] <= -2)])
    rises = study.stress(thresholds=thresholds, rises="all")
    assert list(rises.dates) == list(moves.index[(moves["JPM"] >= 3) & (moves["XOM"] >= 2)])


@pytest.mark.parametrize("thresholds", [{"JPM": -3, "XOM": 2}, {"JPM": -100, "XOM": -2}])
def test_impossible_or_contrary_thresholds_are_refused(study, thresholds):
    with pytest.raises(InputError, match="JPM|XOM"):
        study.stress(thresholds=thresholds)


def test_a_duration_makes_a_yield_of_any_name():
    table = walks({"Stocks": 400, "Staatsanleihe": 3})
    held = {"weights": {"Stocks": 0.5, "Staatsanleihe": 0.5}, "durations": {"Staatsanleihe": 8}}
    told = Study(load(table, kinds={"Staatsanleihe": "levels"})).risk(**held)
    assert Study(load(table)).risk(**held).var == told.var
    study, held = Study(load(table)), {"Stocks": 1}
    assert study.risk(weights=held, durations={"Stocks": 8}).var == study.risk(weights=held).var
