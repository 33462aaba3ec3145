"""Why VaR and ES changed: against a closed form, and where only one thing did."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine import InputError, Study, load
from engine.risk.book.shapley import shapley
from engine.views.portfolio.risk_change import finding
from tests.classic import classic
from tests.study.test_book import NORMAL

EARLY = {"JPM": 6e6, "XOM": 3e6, "Cash": 1e6}
LATE = {"JPM": 2e6, "XOM": 9e6, "BAC": -1e6, "Cash": 2e6}
DATED = {"2021-01-04": EARLY, "2022-11-01": LATE}


@pytest.fixture
def data(prices_file):
    return load(prices_file)


@pytest.fixture
def save(tmp_path):
    def saved(study, **keywords):
        study.report(save=tmp_path / "earlier.json", **keywords)
        return tmp_path / "earlier.json"

    return saved


def assert_adds_up(found):
    pd.testing.assert_series_equal(found.start + found.parts.sum(), found.end, rtol=1e-8)


def over_all_orders(value, count):
    effects = np.zeros(count)
    orders = list(itertools.permutations(range(count)))
    for order in orders:
        corner = [0] * count
        for cause in order:
            before = value(*corner)
            corner[cause] = 1
            effects[cause] += (value(*corner) - before) / len(orders)
    return effects


def test_shapley_values_are_the_mean_over_all_orders(rng):
    values = rng.normal(size=(2,) * 4)
    assert shapley(values, 4) == pytest.approx(over_all_orders(lambda *at: values[at], 4))


@pytest.mark.filterwarnings("ignore:The returns typically move")  # Small, so that gains are linear
def test_the_parts_of_a_normal_portfolio_have_a_closed_form(rng):
    calm = rng.multivariate_normal([0, 0], [[1, 0], [0, 1]], 500)
    wild = rng.multivariate_normal([0, 0], [[4, 2.7], [2.7, 2.25]], 500)
    dates = pd.bdate_range("2018-01-01", periods=1000)
    returns = pd.DataFrame(np.vstack([calm, wild]) / 10, dates, ["A", "B"])
    weights = np.array([[0.3, 0.3], [0.8, 0.2]])
    schedule = pd.DataFrame(weights, dates[[0, 900]], ["A", "B"])
    found = Study(returns, NORMAL).risk_change(since=dates[499], weights=schedule, expanding=True)
    moments = [own.T @ own / len(own) for own in (returns[:500].to_numpy(), returns.to_numpy())]
    sigmas = [np.sqrt(np.diag(own)) for own in moments]

    def deviation(positions, volatilities, dependence):
        exposure = weights[positions] * sigmas[volatilities]
        correlation = moments[dependence] / np.outer(sigmas[dependence], sigmas[dependence])
        return np.sqrt(exposure @ correlation @ exposure)

    expected = over_all_orders(deviation, 3)
    quantile = stats.norm.ppf(0.99)
    assert list(found.parts.index) == ["positions", "volatilities", "dependence"]
    for measure, multiple in {"var": quantile, "es": stats.norm.pdf(quantile) / 0.01}.items():
        gaps = (found.parts[measure] - multiple * expected).abs()
        assert (gaps < 3 * found.standard_errors[measure]).all()
        assert (found.standard_errors[measure] < 0.05 * multiple * expected).all()
    assert found.main_cause == "positions"


@pytest.mark.parametrize(
    "keywords", [{"horizon": 3, "base": "EUR"}, {"preset": "recommended"}, {"frequency": "weekly"}]
)
def test_it_runs_from_the_earlier_risk_to_todays(prices_file, keywords):
    study = Study(
        load(prices_file, currencies=dict.fromkeys(["JPM", "BAC", "XOM"], "USD")), classic()
    )
    book = {"dated_holdings": DATED, **keywords}
    found = study.risk_change(since="2022-06-30", **book)
    for figures, end in ((found.start, "2022-06-30"), (found.end, None)):
        expected = study.risk(end=end, **book)
        assert figures.to_dict() == pytest.approx({n: getattr(expected, n) for n in figures.index})
    assert_adds_up(found)
    assert found.parts.loc["value", "var"] == 0 < found.parts.loc["value", "var_money"]
    assert ("calibration" in found.parts.index) == ("preset" in keywords)


def test_an_early_end_takes_that_dates_weights(data):
    schedule = {"2021-01-04": {"JPM": 1.0}, "2022-11-01": {"XOM": 1.0}}
    assert Study(data, NORMAL).risk(schedule=schedule, end="2022-06").series_used == ["JPM"]


def test_one_series_changes_by_its_volatility_alone(data):
    found = Study(data, classic()).risk_change(series=["XOM"])
    assert found.since == pd.Timestamp("2022-11-28")
    assert found.parts["var"].tolist() == pytest.approx([0, found.change["var"], 0])
    assert "The main cause is the change in volatilities" in finding(found).text


def test_a_move_that_others_follow_is_not_put_down_to_volatility(lagging):
    returns = lagging.iloc[-1000:].copy()
    returns.iloc[-2:] = [[0, 0, 0], [-4, 0, 0]]
    study = Study(returns, replace(NORMAL, lead_lag="auto"))
    found = study.risk_change(since=returns.index[-2], weights={"East": 1})
    expected = 4 * engine.fit(returns, study.model).lead_lag["East", "West"]
    assert found.main_cause == "means"
    assert found.parts.loc["means", "var"] == pytest.approx(expected, rel=0.05)


def test_since_a_saved_analysis_only_what_changed_has_a_part(data, save):
    study = Study(data, classic())
    path = save(study, holdings=EARLY)
    traded = study.risk_change(since_analysis=path, holdings={"JPM": 1e6, "XOM": 9e6})
    assert traded.parts["var"].tolist() == pytest.approx([traded.change["var"], 0, 0])
    doubled = study.risk_change(since_analysis=path, holdings=2 * pd.Series(EARLY))
    assert doubled.parts["var_money"].tolist() == pytest.approx(
        [0, 0, 0, doubled.start["var_money"]]
    )
    assert doubled.main_cause == "value"
    assert "has stayed at" in finding(study.risk_change(since_analysis=path, holdings=EARLY)).text
    nominal = study.risk_change(since_analysis=path)
    assert nominal.measure == "var"
    assert "Rely on the change in percent" in nominal.warnings[-1]


def test_another_seed_is_no_cause(data, save):
    found = Study(data, classic()).risk_change(since_analysis=save(Study(data, classic(), seed=4)))
    assert found.change["var"] != 0
    assert (found.main_cause, found.differences) == (None, ["seed"])
    assert finding(found).text.endswith("which is within the simulation's noise.")


def test_another_model_and_other_series_are_a_stated_part(prices_file, data, save, command):
    earlier = Study(load(prices_file, series=["JPM", "XOM"], end="2022-06"), NORMAL)
    path = save(earlier, holdings=EARLY)
    found = Study(data, classic()).risk_change(since_analysis=path, holdings=LATE)
    assert found.start["var_money"] == pytest.approx(command("risk", path)["var_money"])
    restated = Study(data, classic()).risk(end="2022-06", holdings=EARLY)
    assert found.start["es"] + found.parts.loc["restatement", "es"] == pytest.approx(restated.es)
    assert "has another model and other series" in " ".join(str(found).split())
    assert_adds_up(found)
    flags = ["--since-analysis", path, "--holdings", json.dumps(LATE), "--preset", "classic"]
    assert command("ask", "risk-change", prices_file, *flags) == found.to_dict()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"level": 0.95}, "--level 0.99 --horizon 1"),
        ({"horizon": 2}, "--level 0.99 --horizon 1"),
        ({"frequency": "weekly"}, "Its returns are daily"),
        (
            {"holdings": EARLY, "holdings_currency": "EUR"},
            "It is in USD, and today's portfolio in EUR",
        ),
        ({"series": ["JPM", "BAC"]}, "It holds XOM"),
        ({"end": "2022-06"}, "after the data in use ends"),
        ({"since": "2022-06"}, "either since or since_analysis"),
    ],
)
def test_what_cannot_be_compared_is_refused(data, save, keywords, message):
    study = Study(data, NORMAL)
    path = save(study, holdings=EARLY, holdings_currency="USD")
    with pytest.raises(InputError, match=message):
        study.risk_change(since_analysis=path, **keywords)


def test_an_analysis_without_its_files_takes_the_data_in_use(prices_file, save):
    study = Study(load(prices_file), NORMAL)
    path = save(study, end="2022-06")
    expected = study.risk_change(since_analysis=path).to_dict()
    path.write_text(json.dumps(json.loads(path.read_text()) | {"files": [{"name": "gone.csv"}]}))
    assert study.risk_change(since_analysis=path).to_dict() == expected
    with pytest.raises(InputError, match=r"saved without gone\.csv"):
        Study(study.returns * 2, NORMAL).risk_change(since_analysis=path)


@pytest.mark.parametrize(
    ("since", "message"),
    [("2030", "before the last"), ("1990", "no values"), ("soon", "not a date")],
)
def test_a_date_without_a_risk_is_refused(data, since, message):
    with pytest.raises(InputError, match=message):
        Study(data, NORMAL).risk_change(since=since)


def test_there_is_an_answer_without_dates_and_for_holdings_of_one_date(data):
    undated = Study(data.returns.reset_index(drop=True), classic(copula="clayton")).risk_change()
    assert undated.until - undated.since == 21
    assert_adds_up(undated)
    found = Study(data, NORMAL).risk_change(dated_holdings={"2022-12-28": LATE})
    assert found.parts.loc["positions", "var"] == 0
    assert "those stand in for the unknown ones of 2022-11-28" in found.warnings[-1]
