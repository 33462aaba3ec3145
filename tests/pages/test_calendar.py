"""Pages, links and commands start from the same model and calendar."""

import numpy as np
import pytest

from engine import Study, load
from tests.awkward import with_holidays
from tests.dashboard import follow, reproduction, settled, state, text, upload, visit


@pytest.fixture
def markets(stocks, rng):
    prices = with_holidays(np.exp(stocks.iloc[-500:, :8].cumsum() / 100), 0.04, rng)
    return "markets.csv", prices.to_csv().encode()


@pytest.mark.parametrize("query", [{}, {"sample": "ecb"}])
def test_a_page_gives_the_figure_of_the_bare_command(markets, query, command, tmp_path):
    (path := tmp_path / markets[0]).write_bytes(markets[1])
    app = visit("Portfolio", upload(follow("Data", query), markets))
    assert f"VaR of {command('risk', path)['var']:.3g}%" in text(app.main.markdown)
    assert reproduction(app)[0] == "copulascope risk markets.csv"


def test_the_opening_page_gives_the_figure_of_the_bare_command(command):
    assert f"VaR of {command('risk')['var']:.3g}%" in text(visit("Portfolio").main.markdown)


def test_common_days_are_a_choice(markets):
    app = upload(visit("Data"), markets)
    settled(app.segmented_control(key="calendar").set_value("common"))
    assert "--calendar common" in reproduction(app)[0]


def test_a_limit_keeps_the_level_at_which_it_was_set():
    app = follow("Portfolio", {"sample": "ecb", "start": "2023"})
    es = Study(load(sample="ecb", start="2023")).risk().es
    settled(app.number_input(key="es_limit").set_value(0.95 * es))
    settled(app.selectbox(key="level").set_value(0.95))
    assert "Red: the 1-day 99% ES" in text(app.main.markdown)


def test_a_button_answers_what_the_weights_are():
    weights = {"weighting": "custom", "weights": '{"US dollar":60,"Swiss franc":30}'}
    app = follow("Portfolio", {"sample": "ecb", "start": "2023", **weights})
    [percent] = (button for button in app.button if "Percent" in button.label)
    assert not settled(percent.click()).error
    assert state(app).choices["weights_in"] == "percent"
