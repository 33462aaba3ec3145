"""Returns in a base currency, against prices that were converted by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError, load
from engine.data.alignment.calendars import align
from engine.data.currencies import rates_file
from engine.data.currencies.conversion import in_base_currency
from engine.data.currencies.ecb import ecb_currencies, ecb_rates, reference_rates
from engine.data.currencies.prices import price_history
from engine.data.currencies.warnings import (
    Hedged,
    LastRateCarried,
    MissingRates,
    MixedCurrencies,
    UnconvertedLevels,
    UnknownCurrencies,
)
from engine.data.panel import Selection
from tests.fake_yahoo import chart
from tests.foreign import CURRENCIES, assert_close, by_hand, log_returns, per_euro, prices
from tests.warned import one_of

PRICES = prices()


def last_prices(panel):
    return price_history(panel).iloc[-1]


LAST_RATE = reference_rates().index[-1]


def loaded(table=PRICES, **keywords):
    return load(table, **{"currencies": CURRENCIES, "base": "CHF"} | keywords)


def warned(data, kind):
    return one_of(kind, data.panel.warnings)


def test_the_rates_are_those_that_the_ecb_published():
    days = pd.DatetimeIndex(["1999-01-04", "2015-01-15"])
    assert list(ecb_rates().price("EUR", "USD", days)) == [1.1789, 1.1708]
    assert ecb_rates().price("CHF", "USD", days).iloc[1] == pytest.approx(1.1708 / 1.028)
    assert len(ecb_currencies()) >= 30


@pytest.mark.parametrize("base", ["EUR", "CHF", "USD"])
@pytest.mark.parametrize(
    ("frequency", "period"), [("daily", "D"), ("weekly", "W"), ("monthly", "M")]
)
def test_prices_convert_as_by_hand(base, frequency, period):
    converted = by_hand(PRICES, base).dropna()
    closes = converted.groupby(converted.index.to_period(period)).tail(1)
    assert_close(loaded(base=base, frequency=frequency).returns, log_returns(closes))


def test_a_carried_price_still_moves_with_its_currency():
    assert_close(loaded(calendar="carry").returns, log_returns(by_hand(PRICES.ffill(), "CHF")))


@pytest.mark.parametrize("rule", ["B", "W-FRI", "BME", "ME"])
@pytest.mark.parametrize("start", [None, "2021-06"])
def test_returns_convert_as_their_prices_do(rule, start):
    closes = PRICES.ffill().resample(rule).last()
    data = loaded(closes.pct_change().iloc[1:], kind="returns", start=start)
    assert_close(data.returns, log_returns(by_hand(closes, "CHF")).loc[start:])


def test_a_future_exposes_only_its_gain():
    table = PRICES.dropna()
    dollar = 1 / per_euro(table.index)["USD"]
    earned = table["Apple"].diff() * dollar / (table["Apple"] * dollar).shift()
    returns = loaded(base="EUR", futures=["Apple"]).returns
    assert_close(np.expm1(returns["Apple"] / 100), earned.iloc[1:])
    assert_close(returns["Sony"], log_returns(by_hand(table, "EUR"))["Sony"])


def test_hedged_returns_are_local_and_say_what_they_leave_out():
    data = loaded(hedged=True)
    assert_close(data.returns, log_returns(PRICES))
    assert warned(data, Hedged).minor


def test_a_history_that_starts_late_keeps_its_blanks():
    panel = align(replace(load(PRICES).dataset, currencies=CURRENCIES), Selection(base="CHF"))
    ragged = panel.returns.copy()
    expected = log_returns(by_hand(PRICES, "CHF"))
    for table in (ragged, expected):
        table.iloc[:50, 0] = np.nan
    converted = in_base_currency(replace(panel, returns=ragged), lambda _: ecb_rates())
    assert_close(converted.returns, expected)


def test_mixed_currencies_without_a_base_change_nothing_but_get_a_warning():
    data = loaded(base=None)
    assert_close(data.returns, log_returns(PRICES))
    mixed = warned(data, MixedCurrencies)
    assert mixed.minor
    assert mixed.remedies[0].choices == {"base": "USD"}
    assert data.panel.currency == ""
    british = load(PRICES[["Shell", "SAP"]], currencies={"Shell": "GBX", "SAP": "gbp"})
    assert (british.panel.currency, british.panel.warnings) == ("GBP", ())
    assert_close(last_prices(british.panel), PRICES[["Shell", "SAP"]].iloc[-1] / [100, 1])


@pytest.mark.parametrize("hedged", [False, True])
def test_prices_are_in_the_base_on_any_date(hedged):
    panel = loaded(hedged=hedged).panel
    converted = by_hand(PRICES, "CHF")
    assert_close(last_prices(panel), converted.iloc[-1])
    assert_close(price_history(panel).loc["2021-03-01"], converted.loc["2021-03-01"])
    assert last_prices(loaded(log_returns(PRICES), kind="percent-log-returns").panel).isna().all()


def test_what_is_not_converted_is_named():
    data = loaded(currencies={"Apple": "USD", "Sony": "XXX"})
    assert warned(data, UnknownCurrencies).names == ("Shell", "SAP")
    assert warned(data, UnconvertedLevels).names == ("Sony",)
    assert_close(data.returns.iloc[:, 1:], log_returns(PRICES).iloc[:, 1:])
    assert_close(loaded(kind="levels").returns, PRICES.dropna().diff().iloc[1:])
    assert load(sample="ecb", base="USD").returns.equals(load(sample="ecb").returns)


def test_returns_before_the_rates_begin_are_left_out_with_a_warning():
    table = prices("1998-10-01", "1999-12-31")
    data = loaded(table)
    assert_close(data.returns, log_returns(by_hand(table, "CHF")))
    missing = warned(data, MissingRates)
    assert missing.begin == pd.Timestamp("1999-01-04")
    assert missing.returns.number == len(log_returns(table)) - len(data.returns)


@pytest.mark.parametrize(("days", "kind"), [(4, LastRateCarried), (60, MissingRates)])
def test_rates_that_end_before_the_prices_say_so(days, kind):
    table = prices(LAST_RATE - pd.Timedelta(days=400), LAST_RATE + pd.Timedelta(days=days))
    data = loaded(table)
    assert warned(data, kind).end == LAST_RATE
    assert data.returns.index[-1] == table.index[-1]


def test_no_return_spans_the_years_without_a_krona_rate():
    data = loaded(prices("2008-01-02", "2018-12-31"), base="ISK")
    assert data.returns.loc["2009":"2017"].empty
    assert data.returns.loc["2018"].abs().max().max() < 10
    missing = warned(data, MissingRates)
    assert (missing.begin, missing.end) == (None, None)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"base": "EURO"}, "'EURO' is not a currency's code"),
        ({"currencies": {"Apple": "USS$"}}, "The currency of Apple"),
        ({"currencies": {"Apple": "TWD"}}, r"cannot convert Apple \(TWD\) to CHF"),
        ({"currencies": {"Pear": "USD"}}, "name none of the series"),
        ({"futures": ["Pear"]}, "no series Pear"),
        ({"rates": "fed"}, "ecb, yahoo or a file"),
        ({"table": PRICES.reset_index(drop=True)}, "has no dates"),
        ({"table": prices("1996", "1998")}, "Too few returns.*begin on 1999-01-04"),
    ],
)
def test_refusals_name_their_cause(keywords, message):
    with pytest.raises(InputError, match=message):
        loaded(**keywords).panel  # noqa: B018


def test_own_rates_are_crossed_whichever_way_they_are_quoted(tmp_path):
    rates = per_euro(PRICES.index)
    own = {
        "EURUSD": rates["USD"],
        "USD/JPY": rates["JPY"] / rates["USD"],
        "USD per GBP": rates["USD"] / rates["GBP"],
        "CHF": rates["CHF"],
    }
    pd.DataFrame(own).to_csv(tmp_path / "fx.csv")
    data = loaded(rates=tmp_path / "fx.csv")
    assert_close(data.returns, log_returns(by_hand(PRICES, "CHF")))
    assert data.panel.rates.title == "The rates in fx.csv"


@pytest.mark.parametrize(
    ("heading", "power", "message"),
    [("USD/EUR", 1, "other way round"), ("USD", -1, "which way"), ("Rate", 1, "which way")],
)
def test_a_doubtful_quotation_is_refused(heading, power, message):
    with pytest.raises(InputError, match=message):
        loaded(rates=(per_euro(PRICES.index)["USD"] ** power).to_frame(heading))


def test_monthly_rates_convert_only_monthly_returns():
    closes = PRICES[["Apple"]].resample("BME").last()
    rates = per_euro(closes.index)[["USD"]].add_prefix("EUR").resample("ME").last()
    data = loaded(PRICES[["Apple"]], base="EUR", rates=rates, frequency="monthly")
    assert_close(data.returns, log_returns(by_hand(closes, "EUR")))
    with pytest.raises(InputError, match="are monthly, and cannot convert daily"):
        loaded(PRICES[["Apple"]], base="EUR", rates=rates).panel  # noqa: B018


def test_the_samples_are_futures_in_their_contracts_currencies():
    dataset = load(sample="all-markets").dataset
    assert set(dataset.futures) == dataset.currencies.keys() == set(dataset.values)
    names = ["Nikkei 225", "Nifty 50", "London cocoa", "Japanese yen"]
    assert [dataset.currencies[name] for name in names] == ["JPY", "USD", "GBP", "USD"]


def test_yahoo_gives_currencies_futures_and_rates(yahoo):
    yahoo.charts = {
        "BP.L": chart("BP.L", currency="GBp"),
        "GC=F": chart("GC=F", instrument="FUTURE"),
        "USDGBP=X": chart("USDGBP=X", currency="GBP", instrument="CURRENCY"),
    }
    closes = load(tickers=list(yahoo.charts)).values
    yahoo.asked = []
    data = load(tickers=list(yahoo.charts), base="USD", rates="yahoo")
    assert data.currencies == {"BP.L": "GBp", "GC=F": "USD", "USDGBP=X": "XXX"}
    assert data.dataset.futures == ("GC=F",)
    in_dollars = closes["BP.L"] / 100 / closes["USDGBP=X"]
    assert_close(data.returns["BP.L"], log_returns(in_dollars))
    assert last_prices(data.panel)["BP.L"] == pytest.approx(in_dollars.iloc[-1])
    assert yahoo.asked == []
    with pytest.raises(InputError, match="cannot convert BP.L.*USDPEN=X: Yahoo does not know"):
        load(tickers=["BP.L"], base="PEN", rates="yahoo").panel  # noqa: B018


def test_saved_rates_are_read_back_exactly(rng):
    days = pd.bdate_range("2020-01-01", periods=40)
    table = pd.DataFrame({"USDTWD": 30 + rng.random(40), "USDVND": 23e3 + rng.random(40)}, days)
    table.iloc[3, 0] = np.nan
    rates = rates_file.rates_of("mine", table)
    saved = rates_file.from_setting("mine", rates_file.to_setting(rates))
    assert list(saved.quotes) == list(rates.quotes)
    for pair, quotes in rates.quotes.items():
        assert saved.quotes[pair].to_dict() == quotes.to_dict()


@pytest.mark.parametrize(
    "rows", ["", "2020-01-02,x", "2020-01-02,", "soon,30", "2020-01-03,30\n2020-01-02,31", '"']
)
def test_damaged_saved_rates_are_refused(rows):
    with pytest.raises(InputError, match="mine"):
        rates_file.from_setting("mine", f"Date,TWD per USD\n{rows}\n")
