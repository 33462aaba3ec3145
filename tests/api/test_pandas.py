"""Tables as pandas users hold them."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError, Study, load
from engine.data.reading.frames import LookLikeFractions, LookLikePrices
from tests.classic import classic

INDEXES = {
    "period": lambda index: index.to_period("D"),
    "date": lambda index: pd.Index(index.date),
    "text": lambda index: index.strftime("%Y-%m-%d"),
    "day first": lambda index: index.strftime("%d/%m/%Y"),
    "zone": lambda index: index.tz_localize("Asia/Tokyo"),
}


@pytest.fixture(scope="module")
def returns(trio):
    return trio.iloc[-400:]


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("kind", INDEXES)
def test_any_index_of_dates_gives_the_same_fit(returns, kind, step):
    table = returns.set_axis(INDEXES[kind](returns.index)).iloc[::step]
    expected = engine.fit(returns)
    fitted = engine.fit(table)
    assert fitted.loglik == expected.loglik
    pd.testing.assert_frame_equal(
        fitted.kendall_tau("2022-07-04"), expected.kendall_tau("2022-07-01")
    )
    assert list(Study(table).returns.index) == list(returns.index)


@pytest.mark.parametrize("kind", INDEXES)
@pytest.mark.parametrize("use", [engine.fit, engine.backtest, Study, load])
def test_a_date_given_twice_is_refused(returns, kind, use):
    table = returns.set_axis(INDEXES[kind](returns.index))
    with pytest.raises(InputError, match="2022-12-28 more than once"):
        use(pd.concat([table, table.iloc[-1:]]))


def test_a_series_of_weights_or_groups_and_a_single_level(returns):
    weights = {"XOM": 0.7, "JPM": 0.3}
    groups = {"JPM": "Banks", "BAC": "Banks", "XOM": "Oil"}
    plan = {"window": 350, "refit": 50, "draws": 1000}
    model = classic(copula="grouped-t")
    plain = engine.backtest(returns, model, weights=weights, groups=groups, levels=[0.99], **plan)
    as_pandas = {"weights": pd.Series(weights), "groups": pd.Series(groups), "levels": 0.99}
    pd.testing.assert_frame_equal(
        engine.backtest(returns, model, **as_pandas, **plan).forecasts, plain.forecasts
    )
    study = Study(returns, model, groups=as_pandas.pop("groups"))
    np.testing.assert_array_equal(study.backtest(**as_pandas, **plan).forecasts, plain.forecasts)


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (lambda returns: 100 * np.exp(returns.cumsum() / 100), LookLikePrices),
        (lambda returns: returns / 100, LookLikeFractions),
    ],
)
def test_prices_and_fractions_are_warned_of(returns, spoil, kind):
    with pytest.warns(UserWarning, match="look like"):
        assert isinstance(engine.fit(spoil(returns)).warnings[0], kind)
    with pytest.warns(UserWarning, match="look like"):
        assert isinstance(Study(spoil(returns)).risk().warnings[0], kind)


def test_load_tells_what_kind_a_table_is(returns):
    data = load(100 * np.exp(returns.cumsum() / 100))
    assert data.kind == "prices"
    np.testing.assert_allclose(data.returns, returns.iloc[1:], atol=1e-10)
