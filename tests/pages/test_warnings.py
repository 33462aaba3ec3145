"""A warning appears wherever its number does, with its remedy."""

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from tests.awkward import calm_then_a_jump, dated, thinly_traded
from tests.dashboard import settled, state, text, upload, visit


def loaded(returns):
    prices = 100 * np.exp(returns.cumsum() / 100)
    return upload(visit("Data", sample="ecb", start="2019"), ("p.csv", prices.to_csv().encode()))


def click(app, label):
    [button] = [own for own in app.button if own.label.replace("\\", "") == label]
    return settled(button.click())


def folds(app):
    return [own.label.replace("\\", "") for own in app.expander if "warning" in own.label]


@pytest.fixture
def flawed(trio, rng):
    returns = trio.iloc[-600:].copy()
    returns["XOM"] = thinly_traded(returns["XOM"].to_numpy(), 0.5, rng)
    returns.iloc[100, 1] = -100 * np.log(4)
    return loaded(returns)


def test_each_flaw_is_shown_once_and_goes_with_a_click(flawed):
    app = visit("Portfolio", flawed)
    assert text([*app.warning, *app.markdown]).count("Stale prices in XOM") == 1
    assert text(app.warning).count("A likely split") == 1
    click(app, "Treat repeated prices as holidays")
    assert "Stale" not in text([*app.warning, *app.markdown])
    assert "split" not in text(click(app, "Leave out BAC").warning)
    assert state(app).choices["series"] == ("JPM", "XOM")


def test_series_that_are_not_held_bring_no_warning(flawed):
    held = {"weighting": "custom", "weights": {"JPM": 1.0, "BAC": 0.0, "XOM": 0.0}}
    state(flawed).choices |= held | {"trade_series": "JPM"}
    app = visit("Portfolio", flawed)
    assert not any(name in text(app.warning) for name in ("BAC", "XOM"))
    assert folds(app) == []


def test_facts_about_the_data_stay_on_its_page(trio):
    returns = trio.iloc[-600:].assign(Asia=0.6 * trio["XOM"].shift() + 0.4 * trio["BAC"])
    returns.iloc[100:120, 0] = 0.0
    app = visit("Margins", loaded(returns))
    assert folds(app) == ["1 warning: stale prices"]
    assert "Stale" not in text(app.warning)
    app = visit("Data", app)
    assert "About this data: closing hours" in [own.label.replace("\\", "") for own in app.expander]
    assert state(click(app, "Use weekly returns")).choices["frequency"] == "weekly"


def test_a_disputed_model_is_replaced_for_its_series_alone():
    app = loaded(dated(A=np.r_[0.0, calm_then_a_jump(10)]))
    state(app).choices |= {"volatility": "egarch"}
    app = visit("Portfolio", app)
    assert "EGARCH is far from every other" in text([*app.warning, *app.markdown])
    [button] = [own for own in app.button if own.label.endswith("for A")]
    settled(button.click())
    assert "far from" not in text([*app.warning, *app.markdown])
    assert state(app).choices["volatility"] == "egarch"


def two_remedies(buttons):
    from engine.core.warnings import Remedy, StudyWarning, warning
    from pages.shell.frame import warnings

    @warning
    class Late(StudyWarning):
        sentence = "Asia closes earlier."
        remedies = Remedy("Go weekly", {"frequency": "weekly"}), Remedy("Say when", setting="end")

    warnings.draw(Late(), buttons)


def test_a_remedy_is_a_button_if_it_has_choices_and_else_a_sentence():
    app = settled(AppTest.from_function(two_remedies, args=(True,), default_timeout=60))
    assert text(app.warning) == "Asia closes earlier. Say when."
    assert [button.label for button in app.button] == ["Go weekly"]
    assert state(click(app, "Go weekly")).choices == {"frequency": "weekly"}


def test_where_there_can_be_no_button_every_remedy_is_a_sentence():
    app = settled(AppTest.from_function(two_remedies, args=(False,), default_timeout=60))
    assert text(app.warning) == "Asia closes earlier. Go weekly. Say when."
    assert not app.button
