"""Scenarios against hand arithmetic, closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import engine
from engine import InputError, Study
from tests.classic import classic

pytestmark = pytest.mark.filterwarnings("ignore:The returns typically move by")
NORMAL = classic(
    mean="zero", volatility="constant", innovations="normal", copula="gaussian", dynamics="static"
)
WEIGHTS = {"C": 0.5, "A": 0.3, "B": 0.2}
CORRELATION = np.array([[1, 0.6, 0.3], [0.6, 1, 0.1], [0.3, 0.1, 1]])
# Small, so that simple and log returns agree.
SIGMAS = np.array([0.1, 0.2, 0.15])
W = np.array([WEIGHTS[name] for name in "ABC"])


def frame(values):
    return pd.DataFrame(values, pd.bdate_range("2005-01-03", periods=len(values)), list("ABC"))


@pytest.fixture(scope="module")
def normal():
    covariance = CORRELATION * np.outer(SIGMAS, SIGMAS)
    returns = frame(np.random.default_rng(1).multivariate_normal(np.zeros(3), covariance, 2000))
    return Study(returns, NORMAL), (returns.T @ returns / len(returns)).to_numpy()


@pytest.fixture(scope="module")
def prices(trio):
    return 100 * np.exp(trio.cumsum() / 100)


def study_of(prices, tmp_path, model=NORMAL, **keywords):
    prices.to_csv(tmp_path / "prices.csv")
    return Study(engine.load(tmp_path / "prices.csv", **keywords), model)


def test_a_replay_is_the_book_valued_by_hand(prices, tmp_path, command):
    prices.to_csv(tmp_path / "prices.csv")
    money = pd.Series({"XOM": 700_000, "JPM": -200_000, "BAC": 400_000})
    (tmp_path / "book.csv").write_text(
        "name,value\nXOM,700000\nJPM,-200000\nBAC,400000\nCash,100000\n"
    )
    flags = ["--holdings", tmp_path / "book.csv", "--replay", "2020-02-19:2020-04-30"]
    found = command("scenario", tmp_path / "prices.csv", *flags)
    moves = prices.loc["2020-02-19":"2020-04-30"] / prices.loc["2020-02-19"] - 1
    by_hand = moves @ money
    assert found["money"] == pytest.approx(by_hand.iloc[-1])
    assert found["return"] == pytest.approx(by_hand.iloc[-1] / 1e4)
    assert found["moves"] == pytest.approx((100 * moves.iloc[-1]).to_dict())
    assert list(found["path"].values()) == pytest.approx(list(by_hand / 1e4))
    assert found["worst_date"] == f"{by_hand.idxmin():%Y-%m-%d}"
    assert found["inferred"] == {}


@pytest.mark.parametrize(
    "keywords",
    [{"start": "2021"}, {"end": "2018"}, {"frequency": "monthly"}, {"synchronise": True}],
)
def test_a_replay_does_not_depend_on_how_the_model_samples_the_data(prices, tmp_path, keywords):
    holed = prices.copy()
    holed.loc["2020-03-23", "XOM"] = np.nan
    found = study_of(holed, tmp_path, **keywords).scenario(replay="covid")
    moves = 100 * (holed.ffill().loc["2020-03-23"] / holed.loc["2020-02-19"] - 1)
    pd.testing.assert_series_equal(found.moves, moves, check_names=False)


def test_a_study_that_ends_early_lists_no_later_crisis(prices, tmp_path):
    table = study_of(prices, tmp_path, end="2018").crises().table
    assert table["end"].max().year <= 2018
    assert "Euro crisis 2011" in table.index


def test_the_worst_window_is_the_worst_of_all(prices, tmp_path):
    weights = pd.Series({"JPM": -0.5, "BAC": 0.2, "XOM": 1.0})
    found = study_of(prices, tmp_path).scenario(replay="worst", horizon=10, weights=weights)
    gains = 100 * prices.pct_change(10) @ weights
    assert (found.gain, found.end) == (pytest.approx(gains.min()), gains.idxmin())


@pytest.mark.parametrize("hidden", [slice("2020-12-31"), slice("2020-01-01", "2020-06-30")])
def test_a_series_without_history_is_inferred_and_labelled(prices, tmp_path, hidden):
    late = prices.copy()
    late.loc[hidden, "BAC"] = np.nan
    found = study_of(late, tmp_path).scenario(replay="covid")
    real = 100 * (prices.loc["2020-03-23"] / prices.loc["2020-02-19"] - 1)
    assert found.moves[["JPM", "XOM"]].tolist() == pytest.approx(real[["JPM", "XOM"]].tolist())
    assert list(found.inferred.index) == ["BAC"]
    assert found.inferred.loc["BAC", "low"] < real["BAC"] < found.inferred.loc["BAC", "high"]
    assert found.moves["BAC"] == pytest.approx(real["BAC"], rel=0.15)
    assert "BAC (33% of the exposure) has no full history then" in str(found)
    assert found.tables()["Each position in the scenario"].loc["BAC", "Source"] == "Inferred"


def test_yields_move_in_points_and_lose_when_they_rise(prices, tmp_path):
    mixed = prices.assign(XOM=prices["XOM"] / 40)
    study = study_of(mixed, tmp_path, kinds={"XOM": "levels"})
    held = {"weights": {"XOM": 1.0}, "durations": {"XOM": 7}}
    change = mixed["XOM"]["2020-03-23"] - mixed["XOM"]["2020-02-19"]
    replayed = study.scenario(replay="covid", **held)
    assert (replayed.moves["XOM"], replayed.gain) == pytest.approx((change, -7 * change))
    assert study.scenario(shock={"XOM": 0.1}, **held).gain == pytest.approx(-0.7)
    assert study.scenario(mode="shock", **held).gain < 0
    assert study.scenario(reverse=0.7, **held).moves["XOM"] == pytest.approx(0.1)


@pytest.mark.parametrize(("horizon", "tolerance"), [(1, 0.015), (5, 0.04)])
def test_a_shock_to_normal_returns_is_a_regression(normal, horizon, tolerance):
    study, covariance = normal
    shock = np.array([-0.3, 0.2]) * horizon**0.5
    found = study.scenario(
        shock=dict(zip("AC", shock, strict=True)), horizon=horizon, weights=WEIGHTS
    )
    known = [0, 2]
    slopes = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known, 1])
    spread = np.sqrt(horizon * (covariance[1, 1] - slopes @ covariance[known, 1]))
    law = stats.lognorm(spread / 100, -100, 100 * np.exp(slopes @ np.log1p(shock / 100)))
    assert found.exact == (horizon == 1)
    assert found.moves[["A", "C"]].tolist() == shock.tolist()
    assert found.moves["B"] == pytest.approx(law.mean(), abs=tolerance * spread)
    ends = found.ranges.loc["B", ["low", "high"]]
    np.testing.assert_allclose(ends, law.ppf([0.05, 0.95]), atol=4 * tolerance * spread)
    assert found.gain == pytest.approx(W @ found.moves)
    assert found.answers.loc["The shock alone", "return"] == pytest.approx(W[known] @ shock)


@pytest.mark.parametrize(
    ("copula", "horizon"), [("t", 1), ("t", 5), ("clayton", 1), ("survival-nested-gumbel", 1)]
)
def test_a_shock_agrees_with_brute_force(trio, copula, horizon):
    model = classic(copula=copula, dynamics="dcc" if copula == "t" else "static")
    paths = engine.fit(trio, model).simulate_paths(600_000, horizon, 9).sum(axis=0)
    moves = 100 * np.expm1(paths / 100)
    low, shock, high = np.quantile(moves[:, 0], [0.007, 0.01, 0.014])
    near = moves[(low < moves[:, 0]) & (moves[:, 0] < high)]
    found = Study(trio, model).scenario(shock={"JPM": shock}, horizon=horizon)
    spreads = near[:, 1:].std(axis=0)
    assert (abs(found.moves.iloc[1:] - near[:, 1:].mean(axis=0)) < 0.07 * spreads).all()
    ends = np.quantile(near[:, 1:], [0.05, 0.95], axis=0)
    assert (abs(found.ranges[["low", "high"]].iloc[1:].T - ends) < 0.25 * spreads).all(axis=None)


def test_a_group_is_shocked_as_a_whole(trio):
    study = Study(trio, NORMAL, groups={"JPM": "Banks", "BAC": "Banks", "XOM": "Oil"})
    found = study.scenario(shock={"banks": -4, "BAC": -5})
    assert found.shocks.to_dict() == {"JPM": -4, "BAC": -5}
    assert "If BAC falls 5% and every other series in Banks falls 4% in a day" in str(found)
    assert study.scenario(shock={"Banks": -4, "XOM": 2}).gain == pytest.approx(-2)


@pytest.mark.parametrize(
    ("shock", "warning"),
    [
        ({"JPM": -40}, "far beyond the largest such move seen in a day: JPM (-15%)"),
        ({"JPM": -12, "BAC": 12}, "together they are far beyond"),
        ({"JPM": -15}, "standard deviations, far beyond"),
        ({"JPM": -4}, None),
    ],
)
def test_a_shock_far_beyond_the_data_is_flagged(trio, shock, warning):
    found = [own for own in Study(trio).scenario(shock=shock).warnings if "far beyond" in own]
    assert [warning in own for own in found] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"shock": {"D": -1}}, "cannot be D"),
        ({"shock": {"A": -100}}, "falls by less than 100%"),
        ({"shock": {"A": -1, "a": -2}}, "shocked twice"),
        ({"shock": {"A": -1}, "reverse": 3}, "not both"),
        ({"reverse": -3}, "must be between"),
        ({"reverse": 100}, "No moves"),
        ({"replay": "covid"}, "does not cover"),
    ],
)
def test_impossible_scenarios_are_refused(normal, keywords, reason):
    with pytest.raises(InputError, match=reason):
        normal[0].scenario(**keywords)


@pytest.mark.parametrize(("sigmas", "horizon"), [(1, 1), (3.5, 1), (2.5, 4), (8, 1)])
def test_the_reverse_of_normal_returns_is_the_closed_form(normal, sigmas, horizon):
    study, covariance = normal
    variance = W @ covariance @ W
    loss = sigmas * np.sqrt(horizon * variance)
    found = study.scenario(reverse=loss, horizon=horizon, weights=WEIGHTS)
    np.testing.assert_allclose(found.moves, -loss * covariance @ W / variance, rtol=0.03)
    assert found.gain == pytest.approx(-loss, rel=1e-10)
    chance = stats.norm.sf(sigmas)
    assert found.wait.shortest * 0.97 < horizon / chance < found.wait.longest * 1.03
    assert (found.probability is None) == (sigmas == 8) == ("extrapolated" in str(found.warnings))


def test_the_reverse_agrees_with_brute_force_and_with_history(trio):
    moves = 100 * np.expm1(
        engine.fit(trio, engine.Model(market=False)).simulate_paths(1_000_000, 1, 9)[0] / 100
    )
    outcomes = moves.mean(axis=1)
    found = Study(trio).scenario(reverse=4, market=False)
    np.testing.assert_allclose(found.moves, moves[abs(outcomes + 4) < 0.3].mean(axis=0), rtol=0.04)
    assert found.probability == pytest.approx((outcomes <= -4).mean(), rel=0.08)
    real = 100 * np.expm1(trio / 100)
    assert found.seen.count == (real.mean(axis=1) <= -4).sum()
    closest = found.similar.iloc[0]
    assert closest["return"] == pytest.approx(real.loc[closest["end"]].mean())
    assert abs(real.loc[closest["end"]] - found.moves).max() < 1


def test_covar_and_mes_of_normal_returns(normal):
    study, covariance = normal
    weights = W * [1, -1, 1]
    found = study.systemic(weights=dict(zip("ABC", weights, strict=True)))
    sigma = np.sqrt(weights @ covariance @ weights)
    z = stats.norm.ppf(0.05)
    for k, name in enumerate("ABC"):
        own = np.sqrt(covariance[k, k])
        rho = np.sign(weights[k]) * (covariance @ weights)[k] / (own * sigma)
        joint = stats.multivariate_normal(cov=[[1, rho], [rho, 1]], seed=1)
        covar = -sigma * optimize.brentq(lambda x, law=joint: law.cdf([x, z]) - 0.05**2, -6, 0)
        row = found.ranking.loc[name]
        assert row["covar"] == pytest.approx(covar, rel=0.025)
        assert row["mes"] == pytest.approx(rho * own * stats.norm.pdf(z) / 0.05, abs=0.03 * own)
        assert found.covar_history[name].to_numpy() == pytest.approx(covar, rel=0.08)
    assert found.var == pytest.approx(-z * sigma, rel=0.01)


def test_covar_on_a_past_date_is_what_brute_force_gave_then(trio):
    found = Study(trio).systemic()
    day = found.covar_history["BAC"].idxmax()
    fit = engine.fit(trio)
    then = type(fit)(fit.model, trio.loc[:day].iloc[:-1], fit.margins, fit.copula)
    moves = 100 * np.expm1(then.simulate_paths(400_000, 1, 9)[0] / 100)
    outcomes = moves.mean(axis=1)
    distressed = moves[:, 1] <= np.quantile(moves[:, 1], 0.05)
    covar = -np.quantile(outcomes[distressed], 0.05)
    mes = -moves[outcomes <= np.quantile(outcomes, 0.05), 1].mean()
    assert day.year == 2020
    assert found.covar_history.loc[day, "BAC"] == pytest.approx(covar, rel=0.12)
    assert found.mes_history.loc[day, "BAC"] == pytest.approx(mes, rel=0.06)


@pytest.mark.parametrize("horizon", [1, 4])
def test_stressed_var_of_normal_returns(rng, horizon):
    values = rng.multivariate_normal(np.zeros(3), CORRELATION, 2500)
    values[1000:1252] = 3 * rng.multivariate_normal(np.zeros(3), 0.1 * np.eye(3) + 0.9, 252)
    returns = frame(values * SIGMAS)
    study = Study(returns, NORMAL)
    found = study.stressed_var(weights=WEIGHTS, horizon=horizon)
    assert abs(returns.index.get_loc(found.end) - 1251) < 5
    crisis = returns.loc[found.start : found.end].iloc[1:]
    correlation = np.corrcoef(stats.norm.ppf(crisis.rank() / (len(crisis) + 1)).T)
    today, then = (
        W * np.sqrt((own**2).mean()).to_numpy() for own in (returns.iloc[-1000:], crisis)
    )
    sigmas = np.sqrt([today @ correlation @ today, then @ correlation @ then, today.sum() ** 2])
    z = stats.norm.ppf(0.99)
    expected = horizon**0.5 * np.outer(sigmas, [z, stats.norm.pdf(z) / 0.01])
    np.testing.assert_allclose(found.table.iloc[1:], expected, rtol=0.025)
    assert found.table["var"].iloc[0] == study.risk(weights=WEIGHTS, horizon=horizon).var
    assert "it would rise to" in str(found)


def test_a_crisis_in_which_the_hedge_worked_lowers_the_var(trio):
    found = Study(trio).stressed_var(weights={"JPM": 1, "XOM": -0.8}, crisis="euro-crisis")
    assert found.table["var"].iloc[1] < 0.9 * found.table["var"].iloc[0]
    assert found.tau["crisis"] < found.tau["today"] < 0
    assert "it would fall to" in str(found)
    assert "widened to 60 days" in str(found)
