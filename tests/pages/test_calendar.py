"""The dashboard chooses the calendar only where nobody else has."""

import numpy as np
import pytest

from tests.awkward import with_holidays
from tests.dashboard import follow, reproduction, settled, text, upload, visit


@pytest.fixture
def markets(stocks, rng):
    prices = with_holidays(np.exp(stocks.iloc[-500:, :8].cumsum() / 100), 0.04, rng)
    return "markets.csv", prices.to_csv().encode()


def test_a_new_visit_carries_prices_until_the_user_objects(markets):
    app = upload(visit("Data"), markets)
    assert "The last price is carried" in text(app.warning)
    assert "--calendar carry" in reproduction(app)[0]
    assert app.segmented_control(key="calendar").value == "carry"
    settled(app.segmented_control(key="calendar").set_value("common"))
    assert "span several trading days" in text(settled(app).warning)
    assert "--calendar" not in reproduction(app)[0]


def test_the_choice_goes_with_the_data_that_it_was_made_for(markets):
    app = upload(visit("Data"), markets)
    settled(app.segmented_control(key="source").set_value("sample"))
    assert "calendar" not in app.session_state["choices"]


def test_a_visit_from_a_link_keeps_common_days(markets):
    app = upload(follow("Data", {"sample": "ecb"}), markets)
    assert "span several trading days" in text(app.warning)
    assert "calendar" not in app.session_state["choices"]
