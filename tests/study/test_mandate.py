"""A fund's benchmark, proxies, standing scenarios, overshootings and trades, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from copulascope import InputError, Study, load
from engine.api.mandate import read_proxies, read_scenarios, scenarios_as_text
from engine.risk.book.appraisals import sensitivity
from engine.risk.optimise.opportunities import Opportunities
from tests.classic import NORMAL

SIGMAS = np.array([1.0, 0.4, 1.3])
COVARIANCE = np.array([[1, -0.2, 0.6], [-0.2, 1, 0], [0.6, 0, 1]]) * np.outer(SIGMAS, SIGMAS)
FUND = {"A": 0.5, "B": 0.2, "C": 0.3}
SIXTY_FORTY = {"A": 0.6, "B": 0.4}
WHOLE = {"expanding": True}


@pytest.fixture(scope="module")
def returns():
    drawn = np.random.default_rng(4).multivariate_normal(np.zeros(3), COVARIANCE, 5000)
    return pd.DataFrame(drawn, pd.bdate_range("2006-01-02", periods=5000), list("ABC"))


@pytest.fixture(scope="module")
def prices(returns):
    return 100 * np.exp(returns.cumsum() / 100)


@pytest.fixture(scope="module")
def study(prices):
    return Study(load(prices), NORMAL)


def appraised(returns, beta=1.5, residual=8.0, smoothing=0.5):
    """Month-end values, each of which keeps a share of the last return."""
    market = returns["A"].groupby(returns.index.to_period("M")).sum()
    noise = np.random.default_rng(1).normal(0, residual / np.sqrt(12), len(market))
    reported = (beta * market + noise).ewm(alpha=1 - smoothing, adjust=False).mean()
    ends = returns.index[~returns.index.to_period("M").duplicated(keep="last")]
    return pd.Series(100 * np.exp(reported.cumsum().to_numpy() / 100), ends)


def test_active_risk_is_that_of_the_covariance_matrix(study, returns):
    result = study.risk(weights=FUND, benchmark=SIXTY_FORTY, **WHOLE)
    covariance = returns.cov().to_numpy() * result.panel.period.per_year
    fund, reference = np.array([0.5, 0.2, 0.3]), np.array([0.6, 0.4, 0])
    active = fund - reference
    own, other, error = (np.sqrt(w @ covariance @ w) for w in (fund, reference, active))
    against = result.benchmark
    assert result.volatility == pytest.approx(own, rel=0.01)
    assert against.tracking_error == pytest.approx(error, rel=0.01)
    assert against.ratio == pytest.approx(own / other, rel=0.02)
    parts = against.positions["tracking_error"]
    np.testing.assert_allclose(
        parts[list("ABC")], active * (covariance @ active) / error, atol=0.05
    )
    assert parts.sum() == pytest.approx(against.tracking_error)
    assert against.var == study.risk(weights=SIXTY_FORTY, **WHOLE).var
    assert result.var == study.risk(weights=FUND, **WHOLE).var


def test_a_fund_that_is_its_benchmark_has_no_active_risk(study):
    against = study.risk(weights=SIXTY_FORTY, benchmark="A=60%,B=40%").benchmark
    assert (against.tracking_error, against.ratio) == pytest.approx((0, 1))


def test_a_benchmark_is_weights_a_series_or_a_file(prices, tmp_path, command):
    prices.iloc[-600:].to_csv(data := tmp_path / "prices.csv")
    (file := tmp_path / "reference.csv").write_text("Name,Weight\nA,60%\nB,40%\n")

    def against(benchmark):
        return command("risk", data, "--preset", "classic", "--benchmark", benchmark)["benchmark"]

    assert against(file)["var"] == pytest.approx(against("A=0.6,B=0.4")["var"])
    assert against("A") == against("A=1")
    with pytest.raises(InputError, match="Gold"):
        Study(load(data)).risk(benchmark={"Gold": 1})


def test_limits_on_active_risk(study):
    limited = {"tracking_error_limit": 5, "volatility_limit": 50, "ucits_relative": True}
    result = study.risk(weights={"A": 2.0}, benchmark=SIXTY_FORTY, **limited)
    assert result.limits.loc["tracking_error_limit", "figure"] == result.benchmark.tracking_error
    twice = result.limits.loc["ucits_relative"]
    assert (twice["limit"], twice["horizon"], twice["light"]) == (2, 20, "Red")
    assert result.limits.loc["volatility_limit", "light"] == "Green"
    with pytest.raises(InputError, match="benchmark"):
        study.risk(var_ratio_limit=2)


def test_every_scenario_has_the_benchmark_and_the_difference(study, prices):
    held = {"weights": FUND, "benchmark": SIXTY_FORTY}
    shocked = study.scenario(shock={"A": -10, "B": 2, "C": -20}, **held).to_dict()
    assert shocked["benchmark"] == pytest.approx({"return": -5.2, "difference": -5.4})
    moves = 100 * (prices.loc["2010-06-30"] / prices.loc["2010-03-31"] - 1)
    replayed = study.scenario(replay="2010-03-31:2010-06-30", **held)
    assert replayed.benchmark_gain == pytest.approx(0.6 * moves["A"] + 0.4 * moves["B"])
    reverse = study.scenario(reverse=2, **held)
    assert reverse.benchmark_gain == pytest.approx(reverse.moves @ np.array([0.6, 0.4, 0]))


def test_standing_scenarios_are_their_single_shocks(study, tmp_path):
    text = "Scenario;Series;Shock\nCrash;A;-20%\n;C;-25,5\nBonds;b;-4\nBonds;Volatility;5\n"
    (file := tmp_path / "set.csv").write_text(text, encoding="utf-8-sig")
    result = study.scenario(weights=FUND, value=2e6, scenarios=file).to_dict()
    crash = study.scenario(weights=FUND, value=2e6, shock={"A": -20, "C": -25.5})
    assert result["scenarios"]["Crash"] == {"return": crash.gain, "money": crash.money}
    assert (list(result["scenarios"]), result["not_held"]) == (["Crash", "Bonds"], ["Volatility"])
    with pytest.raises(InputError, match="'Crash'.*Gold"):
        study.scenario(scenarios={"Crash": {"Gold": -5}})
    assert study.standing(weights=FUND, scenarios="starter").table["return"].tolist() == (
        pytest.approx([-10, -25])
    )


@pytest.mark.parametrize(
    "text",
    ["Crash,A,ten", "Crash,A,-1\nCrash,A,-2", "Scenario,Series,Shock", "Crash,A,-2,5", ",A,-1"],
)
def test_a_bad_row_of_scenarios_is_refused(text):
    with pytest.raises(InputError, match="set.csv"):
        read_scenarios(("set.csv", text.encode()))


def test_a_title_an_empty_column_and_another_case_change_no_scenario():
    text = "Our tests\n\nScenario,,Series,Shock\nCrash,,A,-5\nCRASH,,B,-6\n"
    assert read_scenarios(("set.csv", text.encode())) == {"Crash": {"A": -5, "B": -6}}


def test_scenarios_survive_their_editor():
    scenarios = {'Rates, "sharply" up': {"Yields (bp)": 50.0, "S&P 500": -2.5}}
    assert read_scenarios(("typed", scenarios_as_text(scenarios).encode())) == scenarios


@pytest.mark.parametrize(
    "text", ["PE,1.5*A", "Name,Proxy,Beta\nPE,A,1.5", "Name,Beta,Proxy\nPE,1.5,A"]
)
def test_a_file_of_proxies(text):
    assert read_proxies(("proxies.csv", text.encode())) == {"PE": "1.5*A"}


def test_a_proxy_is_so_much_of_its_series(study):
    held = {"holdings": {"A": 50e4, "B": 30e4, "PE": 20e4}, "proxies": "PE=1.5*A"}
    result = study.risk(**held)
    assert result.var == pytest.approx(study.risk(weights={"A": 0.8, "B": 0.3}).var)
    assert (result.book.covered, result.book.holdings.loc["PE", "weight"]) == (1, 0.2)
    assert study.scenario(shock={"A": -10, "B": 0}, **held).gain == pytest.approx(-8)
    with pytest.raises(InputError, match="Gold"):
        study.risk(**held | {"proxies": "PE=1.5*Gold"})


def test_unsmoothing_recovers_beta_and_residual(returns):
    found = sensitivity(100 * np.log(appraised(returns)), returns["A"].cumsum())
    assert found.smoothing == pytest.approx(0.5, abs=0.12)
    assert found.beta == pytest.approx(1.5, abs=0.3)
    assert found.residual == pytest.approx(8, abs=2)


@pytest.mark.parametrize("proxies", [None, {"PE": "A"}])
@pytest.mark.parametrize("filled", ["blank", "carried"])
def test_an_appraised_holding_has_its_risk_and_the_book_stays_daily(
    prices, returns, proxies, filled
):
    values = appraised(returns).iloc[:-1]
    table = prices.assign(PE=values)
    table = table.ffill() if filled == "carried" else table
    weights = {"B": 0.5, "PE": 0.5}
    result = Study(load(table), NORMAL).risk(weights=weights, proxies=proxies, **WHOLE)
    assert result.panel.period.name == "day"
    found = sensitivity(100 * np.log(values), 100 * np.log(prices["A"]))
    exposures = np.array([0.5 * found.beta, 0.5, 0])
    variance = exposures @ returns.cov() @ exposures + (0.5 * found.residual) ** 2 / 252
    assert result.var == pytest.approx(stats.norm.ppf(0.99) * np.sqrt(variance), rel=0.03)
    assert result.positions["share"]["PE"] > 0.9
    assert result.positions["es"].sum() == pytest.approx(result.es)
    assert list(result.book.stand_ins) == ["PE"]


def test_prices_drawn_between_appraisals_are_noticed(prices, returns):
    table = prices.assign(PE=appraised(returns)).interpolate(limit_area="inside").iloc[30:-30]
    result = Study(load(table), NORMAL).risk(weights={"B": 0.5, "PE": 0.5})
    assert result.book.holdings.loc["PE", "series"] == "A"


FILLED = {"carried": pd.DataFrame.ffill, "drawn": lambda t: t.interpolate(limit_area="inside")}


@pytest.mark.parametrize("fill", FILLED.values(), ids=FILLED)
@pytest.mark.parametrize("weights", [{"PE": 1}, None])
def test_filled_in_prices_hide_no_risk_alone_or_in_equal_shares(prices, returns, fill, weights):
    values = appraised(returns)
    result = Study(load(fill(prices.assign(PE=values))), NORMAL).risk(weights=weights, **WHOLE)
    found = sensitivity(100 * np.log(values), 100 * np.log(prices["A"]))
    share = 1 if weights else 0.25
    exposures = np.array([share * found.beta, 0, 0]) + (0 if weights else 0.25)
    variance = exposures @ returns.cov() @ exposures + (share * found.residual) ** 2 / 252
    assert result.var == pytest.approx(stats.norm.ppf(0.99) * np.sqrt(variance), rel=0.03)


@pytest.mark.parametrize("fill", FILLED.values(), ids=FILLED)
def test_filled_in_prices_that_no_proxy_can_be_found_for_are_asked_about(prices, returns, fill):
    values = appraised(returns)
    young = Study(load(fill(prices.assign(PE=values.iloc[-9:]))), NORMAL)
    with pytest.raises(InputError, match="--proxies"):
        young.risk(weights={"B": 0.5, "PE": 0.5})
    assert young.risk(weights={"PE": 1}, proxies={"PE": "1.5*A"}).var > 1.5 * 2.3 * 0.9
    alone = fill(prices.assign(PE=values, RE=appraised(returns, 0.5))[["PE", "RE"]]).dropna()
    with pytest.raises(InputError, match="--frequency monthly"):
        Study(load(alone), NORMAL).risk()
    assert Study(load(alone, frequency="monthly"), NORMAL).risk().panel.period.name == "month"


def test_units_of_an_appraised_fund_are_at_its_own_price(prices, returns):
    values = appraised(returns)
    study = Study(load(prices.assign(PE=values)), NORMAL)
    result = study.risk(holdings={"B": 10, "PE": 20}, holdings_in="units")
    assert result.value == pytest.approx(10 * prices["B"].iloc[-1] + 20 * values.iloc[-1])


def test_overshootings_are_the_last_breaches_with_their_cause(prices):
    crashed = prices.copy()
    crashed.iloc[-40:, 2] *= 0.85
    result = Study(load(crashed), NORMAL).backtest(weights=FUND, days=400, levels=[0.99])
    latest = result.forecasts.tail(250)
    table = result.overshootings.table
    assert list(table.index) == list(latest.index[latest["return"] < -latest["var_0.99"]])
    row = table.loc[prices.index[-40]]
    assert row["cause"] == "C"
    assert row["cause_loss"] == pytest.approx(-30 * crashed["C"].pct_change().iloc[-40])
    assert result.to_dict()["overshootings"]["profit"] == "hypothetical"


def test_a_book_half_in_cash_keeps_it(study):
    whole = study.optimize(weights=FUND, expected="zero")
    half = study.optimize(holdings={"A": 25e4, "B": 1e5, "C": 15e4, "Cash": 5e5}, expected="zero")
    np.testing.assert_allclose(half.weights, whole.weights / 2, atol=1e-6)
    assert half.cash == pytest.approx(0.5)
    assert half.trades["money"].sum() == pytest.approx(0, abs=1)
    assert study.optimize(weights=FUND, cash=30).weights.sum() == pytest.approx(0.7)


@pytest.mark.parametrize("objective", ["min-cvar", "min-variance", "max-return"])
def test_turnover_is_limited(study, objective):
    result = study.optimize(weights=FUND, objective=objective, turnover=10, expected="historical")
    assert 0.01 < result.trades["trade"].abs().sum() <= 0.1 + 1e-6
    assert result.cvar <= result.measures.loc["Current", "cvar"] + 0.01
    with pytest.raises(InputError, match="turnover of 20%"):
        study.optimize(weights=FUND, upper=0.4, turnover=10)


def test_the_limited_optimum_is_that_of_the_plain_programme(rng):
    scenarios = rng.multivariate_normal([0.05, 0, 0.1], COVARIANCE, 400)
    now, eye, zeros = np.array([0.5, 0.1, 0.3]), np.eye(3), np.zeros
    weights, _ = Opportunities(scenarios, 0, 1, (0.8, 1), now, 0.3).min_cvar(0.95)
    # Weights, trades, the VaR, and each scenario's loss beyond it.
    rows = np.block(
        [
            [-scenarios, zeros((400, 3)), -np.ones((400, 1)), -np.eye(400)],
            [eye, -eye, zeros((3, 401))],
            [-eye, -eye, zeros((3, 401))],
            [zeros((1, 3)), np.ones((1, 3)), zeros((1, 401))],
            [-np.ones((1, 3)), zeros((1, 404))],
        ]
    )
    costs = np.r_[zeros(6), 1, np.full(400, 1 / 20)]
    plain = optimize.linprog(costs, rows, np.r_[zeros(400), now, -now, 0.3, -0.8])
    np.testing.assert_allclose(weights, plain.x[:3], atol=1e-7)
