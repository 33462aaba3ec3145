"""Today's VaR is the next step of the procedure that is backtested."""

import pytest

from engine import Study, load

WEIGHTS = {"JPM": 0.5, "BAC": -0.2, "XOM": 0.7}


@pytest.fixture(scope="module")
def study(trio):
    return Study(load(trio.loc[:"2020-03-17"], kind="percent-log-returns"))


@pytest.mark.parametrize("window", [{}, {"window": 400}, {"expanding": True}])
def test_the_backtests_forecast_for_a_day_is_the_risk_of_the_day_before(study, window):
    # Its last day is then one on which it refits.
    tested = study.backtest(weights=WEIGHTS, days=1001, draws=20_000, **window).forecasts.iloc[-1]
    shown = study.risk(weights=WEIGHTS, end="2020-03-16", **window)
    assert shown.uncalibrated["var"] == pytest.approx(tested["uncalibrated_var_0.99"], rel=0.04)
    assert (shown.var, shown.es) == pytest.approx((tested["var_0.99"], tested["es_0.99"]), rel=0.05)


def test_both_tell_of_one_record(study):
    result = study.backtest(weights=WEIGHTS, days=1000)
    card = result.scorecard(label=result.uncalibrated)
    record = study.risk(weights=WEIGHTS).past_record
    assert (record.periods, record.breaches) == (card.periods, card.breaches)


def test_returns_before_the_window_do_not_move_the_uncalibrated_figures(study):
    recent = Study(study.returns.iloc[-1000:])
    assert recent.risk(calibrate=False).var == study.risk(calibrate=False).var
