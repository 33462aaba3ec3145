"""A real book: money, units or weights, with cash, shorts, yields and exchange rates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine import InputError, Study, load
from engine.data.dataset import Dataset
from engine.data.holdings.reading import read_holdings
from engine.storage import links
from tests.classic import classic
from tests.dashboard import settled, text, upload, visit

BOOK = b'Ticker,Market value (USD)\njpm,"6,000,000"\nXOM,"3,500,000"\nBAC,"(1,000,000)"\nCash,"1,500,000"\n'
WEIGHTS = {"JPM": 0.6, "XOM": 0.35, "BAC": -0.1}
PLAN = {"window": 500, "refit": 100, "draws": 1000}
NORMAL = classic(
    mean="zero", volatility="constant", innovations="normal", copula="gaussian", dynamics="static"
)


def named(*names):
    return Dataset(pd.DataFrame(0.0, [1], names), "returns", "")


@pytest.fixture
def study(prices_file):
    return Study(load(prices_file))


@pytest.fixture
def book_file(tmp_path):
    (tmp_path / "book.csv").write_bytes(BOOK)
    return tmp_path / "book.csv"


def test_money_with_cash_and_a_short_is_its_weights(prices_file, book_file, command):
    expected = command("risk", prices_file, "--weights", "jpm=0.6,XOM=0.35,BAC=-0.1,Cash=0.15")
    for flags in (["--holdings", book_file], [book_file]):
        found = command("risk", prices_file, *flags)
        assert found["var"] == pytest.approx(expected["var"])
        assert (found["value"], found["currency"]) == (10_000_000, "USD")
        assert found["var_money"] == pytest.approx(100_000 * found["var"])
        exposures = [found["book"][name] for name in ("net", "gross", "cash", "covered")]
        assert exposures == pytest.approx([0.85, 1.05, 0.15, 1])


@pytest.mark.parametrize(
    ("content", "amounts", "measure"),
    [
        ("JPM,0.6\nXOM,0.4\n", {"JPM": 0.6, "XOM": 0.4}, "weights"),
        ("Name;Weight\nJPM;60,5%\nXOM;39,5%\n", {"JPM": 0.605, "XOM": 0.395}, "weights"),
        ("Symbol,Weight\nJPM,60\nXOM,30\n", {"JPM": 0.6, "XOM": 0.3}, "weights"),
        ("Symbol,Shares\nJPM,10\nXOM,-4\n", {"JPM": 10, "XOM": -4}, "units"),
        ("JPM,XOM,Cash\n600,300,100\n", {"JPM": 600, "XOM": 300, "Cash": 100}, "money"),
        (
            "Account 7, 2 May\n\nDescription,Symbol,Qty,Cost basis,Market Value,% of account\n"
            "J.P. Morgan,JPM,5,$1,$600.00,60%\nExxon,XOM,3,$1,$100.00,10%\nExxon,XOM,6,$1,$200.00,20%\n"
            'Cash & sweep,,,,$100.00,10%\nTotal,,,,"$1,000.00",100%\n',
            {"JPM": 600, "XOM": 300, "Cash & sweep": 100},
            "money",
        ),
        ("Ticker,Side,Notional\nJPM,Long,70\nXOM,Short,20\n", {"JPM": 70, "XOM": -20}, "money"),
        (
            "Date,Ticker,Value\n2022-12-28,JPM,70\n2022-12-28,XOM,20\n",
            {"JPM": 70, "XOM": 20},
            "money",
        ),
    ],
)
def test_files_as_brokers_write_them(content, amounts, measure):
    found = read_holdings(("book.csv", content.encode()), named("JPM", "XOM"))
    assert found.amounts == {"": pytest.approx(amounts)}
    assert found.measure == measure


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Ticker,Market value\nJPM,7\nXOM,8\nBAC,lots\n", "Line 4: 'lots'"),
        ("Ticker,Price,Cost\nJPM,7,8\n", "No column says how much is held"),
        ("Ticker,Market value\nIBM,7\n", "None of the positions \\(IBM\\)"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(study, book_file, content, message):
    book_file.write_text(content)
    with pytest.raises(InputError, match=message):
        study.risk(holdings=book_file)


def test_headings_and_names_that_only_look_like_something_else():
    content = b"Name,Units,MKT VAL\nTotal,100,700\nXOM,200,300\nSum,,1000\n"
    found = read_holdings(("book.csv", content), named("TOTAL", "XOM"))
    assert (found.amounts, found.currency) == ({"": {"Total": 700, "XOM": 300}}, "")


def test_what_does_not_match_is_named_and_never_scaled_away(study):
    holdings = {"JPM US Equity": 600.0, "Citi": 200.0, "Cash": 200.0}
    found = study.risk(holdings=holdings)
    assert found.var == pytest.approx(study.risk(weights={"JPM": 0.6}).var)
    assert "matches Citi. The figures cover 75.0%" in found.answer_warnings[0]
    assert found.answer_warnings[0] in study.backtest(holdings=holdings, **PLAN).answer_warnings
    mapped = study.risk(holdings=holdings, matches={"Citi": "bac"})
    assert mapped.var == pytest.approx(study.risk(weights={"JPM": 0.6, "BAC": 0.2}).var)
    assert not mapped.answer_warnings
    assert (
        "Left out of the risk: Citi"
        in study.risk(holdings=holdings, matches="Citi=none").answer_warnings[0]
    )


def test_money_or_percentages_typed_as_weights_are_said_to_be_so(study):
    expected = study.risk(weights={"JPM": 0.6, "XOM": 0.4})
    money = study.risk(weights={"JPM": 6e6, "XOM": 4e6})
    assert (money.var, money.value) == pytest.approx((expected.var, 1e7))
    assert money.book.notes
    percent = study.risk(weights={"JPM": 60, "XOM": 40})
    assert percent.var_money == pytest.approx(expected.var_money)


def test_a_book_without_capital_has_the_right_money(study):
    found = study.risk(holdings={"JPM": 500.0, "BAC": -500.0})
    assert found.var_money == pytest.approx(
        study.risk(weights={"JPM": 1, "BAC": -1}, value=500).var_money
    )
    assert "gross value" in found.answer_warnings[0]


def test_dated_units_earn_what_they_are_worth(study, prices_file, book_file):
    book_file.write_text(
        "Date,Ticker,Quantity\n2021-12-31,JPM,100\n2021-12-31,Cash,5000\n"
        "2022-06-30,JPM,40\n2022-06-30,XOM,-20\n2022-06-30,Cash,9000\n"
    )
    prices = pd.read_csv(prices_file, index_col=0, parse_dates=True)
    first = (100 * prices["JPM"] + 5000).pct_change()[:"2022-06-30"]
    worth = 40 * prices["JPM"] - 20 * prices["XOM"] + 9000
    expected = 100 * pd.concat([first, worth.pct_change()["2022-07-01":]])
    earned = study.backtest(holdings=book_file, **PLAN).forecasts["return"]
    np.testing.assert_allclose(earned, expected[earned.index])
    assert study.risk(holdings=book_file).value == pytest.approx(worth.iloc[-1])
    earlier = study.risk(holdings=book_file, end="2022-03-31")
    assert earlier.value == pytest.approx(100 * prices.loc["2022-03-31", "JPM"] + 5000)


def test_a_cash_column_counts_in_dated_weights(study, book_file):
    book_file.write_text("Date,JPM,XOM,Cash\n2020-12-31,500,350,150\n2021-12-31,600,250,150\n")
    found = study.risk(weights_file=book_file, weights_in="money")
    assert found.weights[["JPM", "XOM"]].tolist() == pytest.approx([0.6, 0.25])
    fixed = study.risk(weights={"JPM": 0.6, "XOM": 0.25})
    pd.testing.assert_frame_equal(found.members, fixed.members)
    assert "scaled to add up to 100%" in " ".join(str(found).split())


def test_units_in_other_currencies_need_a_base_and_take_its_rates(prices_file):
    data = load(prices_file, currencies={"JPM": "USD", "BAC": "USD", "XOM": "GBp"})
    units = {"holdings": {"JPM": 10.0, "XOM": 1000.0}, "holdings_in": "units"}
    with pytest.raises(InputError, match="GBP and USD. Choose a base"):
        Study(data).risk(**units)
    last = data.values.iloc[-1]
    rates = load(sample="ecb").values.loc["2022-12-28"]
    worth = 10 * last["JPM"] / rates["US dollar"] + 10 * last["XOM"] / rates["Pound sterling"]
    found = Study(data).risk(**units, base="EUR")
    assert (found.value, found.currency) == (pytest.approx(worth), "EUR")


def test_a_yields_rise_is_its_holders_loss(rng):
    moves = pd.DataFrame(rng.normal(0, [1, 0.05], (1500, 2)), columns=["Stock", "Bond"])
    table = moves.cumsum().assign(Stock=lambda own: np.exp(own["Stock"] / 100))
    study = Study(load(table, kinds={"Stock": "prices", "Bond": "levels"}), NORMAL)
    bond = {"weights": {"Bond": 1}, "durations": {"Bond": 8}}
    found = study.risk(**bond)
    assert found.var == pytest.approx(2.326 * 8 * moves["Bond"].iloc[-1000:].std(), rel=0.03)
    assert found.var_money == pytest.approx(10_000 * found.var)
    result = study.backtest(**bond, window=1400, refit=100, draws=1000, compare=["ewma"])
    np.testing.assert_allclose(result.forecasts["return"], -8 * moves["Bond"].iloc[-99:])
    for record in result.records.values():
        assert record.var(0.99).mean() == pytest.approx(found.var, rel=0.15)
    with pytest.raises(InputError, match="Bond is in points.*--durations"):
        study.risk(weights={"Stock": 0.5, "Bond": 0.5})
    assert "equal weights leave out Bond" in study.risk().answer_warnings[0]
    alone = Study(load(table[["Bond"]], kind="levels"), NORMAL)
    assert "For yields a rise is the loss" in alone.risk().answer_warnings[0]
    assert "VaR of 0.9" in str(alone.risk(durations={"Bond": 8}))


def test_the_side_of_an_exchange_rate_is_said_and_can_be_turned():
    data = load(sample="ecb", series=["US dollar"], start="2022")
    assert "holds EUR against USD" in " ".join(str(Study(data).risk()).split())
    turned = Study(data, classic(volatility="garch")).risk(turned=["US dollar"])
    assert "holds USD against EUR" in " ".join(str(turned).split())
    fitted = engine.fit(data.returns, classic(volatility="garch"))
    nu = fitted.margins["US dollar"].params["nu"]
    forecast = fitted.forecast()
    rise = forecast.mean + forecast.volatility * stats.t.ppf(0.99, nu) * np.sqrt(1 - 2 / nu)
    expected = -100 * np.expm1(-rise.item() / 100)
    assert turned.var == pytest.approx(expected, abs=3 * turned.standard_errors[0])
    inverted = Study(load(1 / data.values))
    earned = Study(data).backtest(turned=["US dollar"], **PLAN).forecasts["return"]
    np.testing.assert_allclose(earned, inverted.backtest(**PLAN).forecasts["return"], atol=1e-10)


def test_many_small_positions_are_told_by_group(stocks):
    groups = {name: "First" if k < 15 else "Last" for k, name in enumerate(stocks)}
    found = Study(stocks.iloc[-400:], groups=groups).risk()
    assert found.groups["es"].sum() == pytest.approx(found.es)
    assert found.positions_in("Last")["var"].sum() == pytest.approx(found.groups.loc["Last", "var"])
    assert "come from First (" in " ".join(str(found).split())
    assert "spread over 20 positions" in " ".join(str(Study(stocks.iloc[-400:]).risk()).split())


def test_a_saved_analysis_keeps_the_book_and_a_link_does_not(prices_file, book_file, tmp_path):
    study = Study(load(prices_file))
    study.report(holdings=book_file, **PLAN, save=tmp_path / "saved.json")
    record = {name: PLAN[name] for name in ("window", "refit", "draws")}
    expected = study.risk(holdings=book_file, **record).to_dict()
    book_file.unlink()
    assert engine.Study(load(tmp_path / "saved.json")).risk().to_dict() == expected
    assert links.to_query({"holdings": WEIGHTS, "level": 0.9}) == {"level": "0.9"}


def test_a_book_dropped_with_the_prices_serves_every_page(prices_file):
    files = ("prices.csv", prices_file.read_bytes()), ("book.csv", BOOK + b"Citi,500000\n")
    app = upload(visit("Data", **PLAN), *files)
    for title in ("Overview", "Portfolio", "Report"):
        main = visit(title, app).main
        on_cards = " ".join(card.help for card in main.metric).replace("\\", "")
        assert "% (USD " in text([*main.markdown, *main.caption]) + on_cards
    for title in ("VaR backtest", "Scenarios", "Portfolio"):
        assert "No series in use matches Citi" in text(visit(title, app).warning)
    settled(app.selectbox(key="0_matches").set_value("BAC"))
    assert not app.warning
    assert "USD 10,500,000. Its exposure is 85.7% net" in text(app.caption)


def test_holdings_that_a_reload_lost_are_said_to_be_gone():
    app = visit("Portfolio", sample="ecb", start="2024", weighting="holdings")
    assert "No positions have been given yet" in text(app.warning)
