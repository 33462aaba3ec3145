"""Futures, forwards, bonds, options and currencies, against valuations by hand."""

import json
import math
import pickle
from statistics import NormalDist

import numpy as np
import pytest

from engine import Study, load
from engine.paths import ASSETS
from engine.risk.book import options
from engine.study.portfolio.book_warnings import CannotBeValued
from tests.books import DATES, NORMAL, PRICES, RATES, in_euros, plain, written

HEAD = "Name,Type,Underlying,Quantity,Value,Currency,Multiplier,Strike,Expiry,Volatility,Duration,Group"
PUT = "Put,put,IDX,2,,USD,10,4800,2025-12-29,20,,Hedges"
YEARS = 182 / 365
ROWS = [
    "Oak,stock,OAK,2500,,USD,,,,,,Equities",
    "Oak again,stock,OAK,500,,USD,,,,,,Trading",
    "Bund,bond,GOV,100000,,EUR,,,,,8,Bonds",
    "Future,future,IDX,1,,USD,10,,,,,Hedges",
    PUT,
    "Forward,forward,USD,-60000,,,,,,,,Hedges",
    "Dollars,cash,,10000,,USD,,,,,,Cash",
    "Euros,cash,,20000,,EUR,,,,,,Cash",
]
PLAN = {"window": 500, "refit": 100, "draws": 1000}


def put(spot, years=YEARS, volatility=0.2):
    deviation = volatility * math.sqrt(years)
    first = math.log(spot / 4800) / deviation + deviation / 2
    return 4800 * NormalDist().cdf(deviation - first) - spot * NormalDist().cdf(-first)


def gains(oak=0.0, index=0.0, bond=0.0, dollar=0.0, years=YEARS, volatility=0.2):
    """In euros, from simple moves in each series' own currency."""
    rate = 0.8 * (1 + dollar)
    share = 40 * (1 + oak) * rate - 32
    return {
        "Oak": 2500 * share,
        "Oak again": 500 * share,
        "Bund": 95_000 * bond,
        "Future": 50_000 * index * rate,
        "Put": 20 * (put(5000 * (1 + index), years, volatility) * rate - 0.8 * put(5000)),
        "Forward": -60_000 * (rate - 0.8),
        "Dollars": 10_000 * (rate - 0.8),
    }


VALUE = 96_000 + 95_000 + 16 * put(5000) + 8000 + 20_000


def book_of(folder, *rows):
    return written(folder, "|".join([HEAD, *rows]))


@pytest.fixture
def book(tmp_path):
    return book_of(tmp_path, *ROWS)


@pytest.fixture(scope="module", params=[(), ("IDX",)], ids=["index", "future"])
def study(request):
    """A contract is worth the same whether its series is the index or the future."""
    return in_euros(futures=request.param)


def in_money(result):
    return (result.contributions * result.book.value / 100).to_dict()


def test_a_published_price():
    """Hull's example of Black's model: a put at 20 on a future at 20, with 25% for four months, at 9%."""
    assert math.exp(-0.09 / 3) * options.price(-1, 20, 20, 1 / 3, 0.25) == pytest.approx(
        1.12, abs=0.005
    )


def test_the_value_is_net_asset_value_and_leverage_the_notionals(study, book):
    result = study.risk(holdings=book)
    assert result.value == pytest.approx(VALUE)
    assert result.book.leverage == pytest.approx((40_000 + 80_000 + 48_000) / VALUE)
    assert result.book.cash == pytest.approx(20_000 / VALUE)
    assert set(result.positions.index) == set(gains())
    assert set(result.groups.index) == {"Equities", "Trading", "Bonds", "Hedges", "Cash"}
    assert result.contributions["Oak"] == pytest.approx(5 * result.contributions["Oak again"])
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_shock_to_everything_is_the_valuation_by_hand(study, book):
    shock = {"OAK": -12, "IDX": -20, "GOV": 3, "USD": -10, "Volatility": 15}
    expected = gains(-0.12, -0.2, 0.03, -0.1, volatility=0.35)
    assert in_money(study.scenario(holdings=book, shock=shock)) == pytest.approx(expected)


def test_a_half_hedged_holding_loses_half_of_its_currencys_fall(tmp_path):
    file = book_of(tmp_path, ROWS[0], "Hedge,forward,USD,-50000,,,,,,,,")
    assert in_euros().scenario(holdings=file, shock={"USD": -10, "OAK": 0}).gain == pytest.approx(
        -5
    )
    carried = in_euros().scenario(holdings=file, shock={"USD": -10})
    assert carried.answers.loc["The shock alone", "return"] == pytest.approx(-5)
    assert carried.gain == pytest.approx(-5 + 0.9 * carried.moves["OAK"])
    unhedged = in_euros().scenario(weights={"OAK": 1}, shock={"USD": -10, "OAK": 0})
    assert unhedged.gain == pytest.approx(-10)


def test_bonds_are_shocked_in_basis_points(tmp_path):
    file = book_of(tmp_path, ROWS[2], "Short fund,fund,GOV,,50000,EUR,,,,,2,Bonds")
    for shock in ({"Yields": "50bp"}, {"Bonds": "50 bp"}, {"GOV": "+50bp"}):
        result = in_euros().scenario(holdings=file, shock=shock)
        assert in_money(result) == pytest.approx({"Bund": -3800, "Short fund": -500})
        assert "50 basis points" in " ".join(str(result).split())
    typed = plain().scenario(weights={"GOV": 1}, durations={"GOV": 7}, shock={"GOV": "100bp"})
    assert typed.gain == pytest.approx(-7)


def moves_between(start, end):
    prices = PRICES.loc[end] / PRICES.loc[start] - 1
    return *prices[["OAK", "IDX", "GOV"]], RATES["USDEUR"][end] / RATES["USDEUR"][start] - 1


def test_a_replay_prices_every_position_anew(study, book):
    # A future's gains are converted day by day, so only its single days can be valued from their ends.
    span = "2025-04-29" if study.data.panel.dataset.futures else "2025-01-31", "2025-04-30"
    result = study.scenario(holdings=book, replay=":".join(span))
    assert in_money(result) == pytest.approx(gains(*moves_between(*span)))


def test_every_day_of_a_backtest_does_too_and_a_day_passes(study, book):
    earned = study.backtest(holdings=book, **PLAN).forecasts["return"]
    years = YEARS - 1 / study.data.panel.period.per_year
    days = zip(DATES[-len(earned) - 1 : -1], earned.index, strict=True)
    expected = [sum(gains(*moves_between(*span), years).values()) for span in days]
    np.testing.assert_allclose(earned * VALUE / 100, expected, atol=1e-6)


def test_var_and_contributions_against_brute_force(book):
    study = in_euros()
    result = study.risk(holdings=book, horizon=10, level=0.975)
    local = np.log(PRICES[["OAK", "IDX", "GOV"]].assign(USD=RATES["USDEUR"])).diff().dropna()
    draws = np.random.default_rng(5).multivariate_normal(
        np.zeros(4), 10 * local.T @ local / len(local), 60_000
    )
    years = YEARS - 10 / study.data.panel.period.per_year
    profits = np.array([list(gains(*moves, years).values()) for moves in np.expm1(draws)])
    worst = profits[np.argsort(profits.sum(axis=1))[:1500]]
    assert result.var_money == pytest.approx(-worst[-1].sum(), rel=0.03)
    expected = dict(zip(gains(), -worst.mean(axis=0), strict=True))
    assert in_money(result) == pytest.approx(expected, abs=0.025 * result.es_money)


def test_a_volatility_is_implied_by_the_value(tmp_path):
    stated = f"Put,put,IDX,2,{20 * put(5000, volatility=0.31):.8f},USD,10,4800,2025-12-29,,,"
    listed = f"Symbol,Quantity,Price|IDX   251229P04800000,0.2,{put(5000, volatility=0.31):.8f}|Cash,1000,"
    for text in (f"{HEAD}|{stated}|Cash,cash,,1000,,USD,,,,,,", listed):
        result = plain().scenario(holdings=written(tmp_path, text), shock={"IDX": -10})
        assert result.money == pytest.approx(
            20 * (put(4500, volatility=0.31) - put(5000, volatility=0.31))
        )


@pytest.mark.parametrize(
    "row",
    [
        "Odd,put,OAK,10,300,,100,,,,,",
        "Odd,put,OAK,10,300,,100,40,2025-01-17,20,,",
        "Odd,put,OAK,10,,,100,40,2025-12-19,,,",
        "Odd,call,OAK,10,50000,,100,40,2025-12-19,,,",
        "Odd,call,OAK,10,,,100,4000,2025-12-19,20,,",
        "Odd,option,OAK,10,300,,100,40,2025-12-19,20,,",
        "Odd,swap,OAK,10,300,,,,,,,",
    ],
)
def test_what_cannot_be_valued_is_left_out_by_name_and_denies_a_green_light(tmp_path, row):
    result = plain().risk(
        holdings=book_of(tmp_path, "Elm,stock,ELM,80000,,,,,,,,", row), var_limit=50
    )
    [warning] = (each for each in result.warnings if isinstance(each, CannotBeValued))
    assert list(warning.reasons) == ["Odd"]
    assert result.weights["OAK"] == 0
    assert result.limits["light"].tolist() == ["Not established"]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Market value|Cash,100000|IDX,300000",
        "Name,Quantity,Multiplier|Cash,100000,|IDX,6,10",
        "Name,Quantity,Market value|Cash,,100000|IDX,6,300000",
        "Name,Value,Notional|Cash,99000,99000|IDX,1000,300000",
        "Name,Contracts,Price,Multiplier,Value|Cash,,,,99000|IDX,6,5000,10,1000",
    ],
)
def test_a_fund_geared_through_futures_is_seen_to_be(tmp_path, text):
    study = plain(futures=["IDX"])
    result = study.risk(holdings=written(tmp_path, text), ucits=True)
    assert (result.value, result.book.leverage) == pytest.approx((100_000, 3))
    assert result.var == pytest.approx(3 * study.risk(weights={"IDX": 1}).var)
    assert result.limits["light"].tolist() == ["Red"]


def test_dated_options_earn_what_they_are_worth(tmp_path):
    rows = [
        f"{day},{row}"
        for day, count in (("2024-12-31", 2), ("2025-04-30", 5))
        for row in (PUT.replace(",2,", f",{count},"), "Cash,cash,,50000,,USD,,,,,,")
    ]
    earned = (
        plain()
        .backtest(holdings=written(tmp_path, "|".join([f"Date,{HEAD}", *rows])), **PLAN)
        .forecasts["return"]
    )
    for start, end, count in (("2025-03-03", "2025-03-04", 2), ("2025-06-02", "2025-06-03", 5)):
        years = (np.datetime64("2025-12-29") - np.datetime64(start)).astype(int) / 365
        before = 10 * count * put(PRICES["IDX"][start], years)
        after = 10 * count * put(PRICES["IDX"][end], years - 1 / plain().data.panel.period.per_year)
        assert earned[end] == pytest.approx(100 * (after - before) / (before + 50_000))


@pytest.mark.parametrize(
    "question",
    [
        "horizons",
        "var_history",
        "risk_change",
        "trade",
        "risk_by_copula",
        "currency_risk",
        "optimize",
        "crises",
        "systemic",
        "stressed_var",
        "stress_loss",
    ],
)
def test_every_question_takes_the_book(book, question):
    result = getattr(in_euros(), question)(holdings=book)
    assert json.dumps(result.to_dict(), allow_nan=False)
    assert all(result.figures().values()) or result.tables()


def test_hedged_in_full_no_currency_is_left(book):
    result = in_euros().currency_risk(holdings=book)
    dollars = 96_000 + 16 * put(5000) - 48_000 + 8000
    assert result.exposure.loc["USD", "exposure"] == pytest.approx(dollars / VALUE)
    assert result.hedged.weights["USD"] == 0


def test_a_report_names_each_holding_and_its_analysis_opens_the_same(book, tmp_path):
    study = in_euros()
    saved, page = tmp_path / "saved.json", tmp_path / "report.html"
    report = study.report(holdings=book, **PLAN, save=saved, out=page, excel=tmp_path / "a.xlsx")
    assert not report.refusals
    assert "Oak again" in page.read_text(encoding="utf-8")
    again = Study(load(saved), NORMAL)
    assert again.risk().to_dict() == study.risk(holdings=book, **PLAN).to_dict()
    later = study.risk_change(holdings=book, since_analysis=saved, **PLAN)
    assert later.parts.abs().max(axis=None) == pytest.approx(0, abs=1e-6)


def test_the_example_is_whole_and_the_template_is_read():
    result = Study(load(sample="world", start="2023"), NORMAL).risk(
        holdings=ASSETS / "holdings-example.csv"
    )
    assert (result.currency, result.book.covered, len(result.positions)) == ("EUR", 1, 8)
    prices = PRICES.set_axis(["ABC", "BND", "X", "INDEX", "GOV2035"], axis=1)
    filled = Study(load(prices, rates=RATES), NORMAL).risk(
        holdings=ASSETS / "holdings-template.csv", base="USD"
    )
    assert (filled.book.covered, len(filled.positions)) == (1, 6)
