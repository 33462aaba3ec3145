"""Series that start late or end early, checked by hiding parts of a complete panel."""

import json

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError, Model
from engine.api.questions import QUESTIONS
from engine.data.alignment.histories import NoOverlap
from engine.data.warnings import LeftOut, Unusable
from engine.models.copulas import dynamics_for, families_for
from engine.study.model.history_warnings import ChangingMembers
from tests.awkward import with_holidays
from tests.classic import classic
from tests.warned import one_of

GROUPS = {"JPM": "Banks", "BAC": "Banks", "XOM": "Oil", "CVX": "Oil"}


def study_of(returns, model=None, **keywords):
    data = engine.load(returns, kind="percent-log-returns", history="all", **keywords)
    return engine.Study(data, model or classic(), groups=GROUPS)


@pytest.fixture(scope="module")
def whole(stocks):
    return stocks[list(GROUPS)].iloc[-700:]


@pytest.fixture(scope="module")
def ragged(whole):
    returns = whole.copy()
    returns.iloc[:300, 1] = np.nan
    returns.iloc[:100, 2] = np.nan
    returns.iloc[650:, 3] = np.nan
    return returns


def test_prices_keep_every_date_and_a_holiday_is_still_shared(ragged):
    prices = np.exp(ragged.cumsum() / 100)
    prices.iloc[500, 1] = np.nan
    expected = 100 * np.log(prices.drop(prices.index[500])).diff().iloc[1:]
    panel = engine.load(prices, history="all").panel
    np.testing.assert_allclose(panel.returns, expected, atol=1e-9)
    assert list(panel.lost) == [prices.index[500]]
    assert panel.closes[0] == prices.index[0]


def test_the_few_costliest_series_can_be_left_out(stocks):
    returns = stocks.iloc[-1000:].copy()
    returns.iloc[:900, [3, 7]] = np.nan
    returns.iloc[:20, 5] = np.nan
    [warning, _] = engine.load(returns, kind="percent-log-returns", history="common").panel.warnings
    everything, fewer = (
        engine.load(
            returns, kind="percent-log-returns", **{"history": "common"} | remedy.choices
        ).returns
        for remedy in warning.remedies
    )
    assert everything.shape == (1000, 20)
    assert fewer.shape == (980, 18)
    assert [regain.dates for regain in warning.regains] == [1000, 980]


def test_the_dates_promised_allow_for_carried_prices(ragged, rng):
    prices = with_holidays(np.exp(ragged.cumsum() / 100), 0.03, rng)
    warning = engine.load(prices, calendar="carry", history="common").panel.warnings[0]
    returns = engine.load(prices, calendar="carry", history="all").returns
    whole = warning.regains[0]
    assert (whole.dates, whole.remedy.choices) == (len(returns) + 1, {"history": "auto"})


def test_a_series_too_short_to_model_is_left_out_by_name(whole):
    study = study_of(whole.assign(CVX=whole["CVX"].iloc[-5:]))
    assert study.returns.shape == (700, 3)
    left_out = one_of(LeftOut, study.warnings)
    assert (left_out.names, left_out.reason) == (("CVX",), Unusable.SHORT)


def test_each_margin_is_that_of_its_series_alone(ragged):
    found = study_of(ragged).fit()
    assert found.to_dict()["observations"] == 700
    for name, own in ragged.items():
        alone = engine.fit(own.dropna().to_frame(), classic())
        assert found.fitted.margins[name].params == pytest.approx(alone.margins[name].params)
        np.testing.assert_allclose(found.fitted.grades[name].dropna(), alone.grades[name])
        assert found.fitted.forecast().volatility[name] == alone.forecast().volatility[name]


def test_whole_histories_come_nearer_to_the_complete_fit_than_shared_dates(stocks):
    complete = stocks.iloc[:, :8]
    returns = complete.copy()
    returns.iloc[:-263, 7] = np.nan
    returns.iloc[:1500, 6] = np.nan
    truth, shared = (
        engine.Study(own, classic()).fit().long_run_tau for own in (complete, returns.dropna())
    )
    data = engine.load(returns, kind="percent-log-returns", history="all")
    errors = (engine.Study(data, classic()).fit().long_run_tau - truth).abs().to_numpy()
    assert errors[:6, :6].max() < 0.005
    assert errors.mean() < (shared - truth).abs().to_numpy().mean() / 2


def test_counts_and_ranks_use_real_returns_only(ragged):
    study = study_of(ragged)
    stress = study.stress(thresholds={"JPM": -1.0, "BAC": -1.0})
    both = (ragged[["JPM", "BAC"]] <= -1).all(axis=1)
    assert list(stress.dates) == list(ragged.index[both])
    assert stress.observed_probability == both.sum() / 400
    lower = study.tail_dependence(method="empirical", filtered=False, quantile=0.1).lower
    for pair in (["JPM", "XOM"], ["BAC", "CVX"]):
        shared = ragged[pair].dropna()
        extreme = shared.rank() / (len(shared) + 1) <= 0.1
        assert lower.loc[*pair] == pytest.approx(extreme.all(axis=1).sum() / extreme.sum().iloc[0])
    assert study.grades().grades.isna().equals(study.returns.isna())
    assert study.tau_paths().paths.count().tolist() == [400, 600]


def test_series_that_never_meet_are_named(whole):
    returns = whole.copy()
    returns.iloc[:400, 1] = np.nan
    returns.iloc[300:, 2] = np.nan
    study = study_of(returns)
    assert one_of(NoOverlap, study.fit().warnings).pairs == (("BAC", "XOM"),)
    with pytest.raises(InputError, match="there are only 0"):
        study.stress()
    with pytest.raises(InputError, match="0 dates in common"):
        engine.load(np.exp(returns[["BAC", "XOM"]].cumsum() / 100), history="all").panel  # noqa: B018


def test_a_weight_is_cash_until_its_series_joins_and_after_it_ends(ragged, whole):
    plan = {"window": 300, "refit": 50, "draws": 2000, "compare": ["historical"]}
    result = study_of(ragged).backtest(**plan)
    counted = ragged.notna() & (np.arange(700)[:, None] >= [0, 550, 350, 0])
    expected = (100 * np.expm1(whole / 100) * counted).sum(axis=1) / 4
    np.testing.assert_allclose(result.forecasts["return"], expected.iloc[300:], atol=1e-12)
    said = one_of(ChangingMembers, result.warnings)
    assert said.joins["BAC"] == whole.index[550]
    assert said.leaves == {"CVX": whole.index[649]}
    # From here to the end of CVX, nothing in the window is hidden.
    complete = engine.Study(whole, classic()).backtest(**plan)
    for label, record in result.records.items():
        found, truth = (own.var(0.95).iloc[300:350] for own in (record, complete.records[label]))
        np.testing.assert_allclose(found, truth, rtol=0.01)


def test_a_holding_that_starts_late_is_tested_from_when_it_can_be(ragged):
    study = study_of(ragged, Model.preset("recommended"), calendar="common")
    result = study.backtest(weights={"BAC": 1}, window=300, refit=100, draws=1000, horizon=2)
    assert result.forecasts.index[0] == ragged.index[550]
    assert one_of(ChangingMembers, result.warnings).untested == 125
    with pytest.raises(InputError, match="No holding has 250 past returns"):
        study.backtest(weights={"BAC": 1}, window=300, end=str(ragged.index[500].date()))


QUICK = {"window": 500, "refit": 100, "draws": 1000}
KEYWORDS = {
    "standing": {"scenarios": "starter"},
    "fit": {"errors": True},
    "gof": {"replicates": 5, "tests": ["SnB"], "dynamics": "dcc"},
    "tail_dependence": {"method": "pairwise"},
    "kendall_tau": {"paths": "groups"},
    "waiting_curves": {"series": ["JPM", "BAC"], "compare": []},
    "optimize": {"expected": "implied"},
    "backtest": QUICK | {"compare": ["filtered-historical", "ewma", "dcc-univariate-t"]},
    "strategies": QUICK,
    "report": QUICK | {"sections": ["data", "margins", "copula", "tau", "tails", "backtest"]},
}


@pytest.mark.parametrize("name", [name for name, own in QUESTIONS.items() if own.uses_data])
def test_every_question_has_an_answer(ragged, name):
    study = study_of(ragged, Model.preset("recommended"))
    result = getattr(study, name)(**KEYWORDS.get(name, {}))
    assert "The histories differ" in " ".join(json.loads(json.dumps(result.to_dict()))["warnings"])
    assert "nan" not in str(result).lower().split()
    if name != "stress":  # Its chart is that of the waiting curves.
        result.figures()


@pytest.mark.parametrize(
    ("family", "dynamics"),
    [(name, own) for name in families_for(3) for own in dynamics_for(name, 3)],
)
def test_every_copula_is_near_its_complete_fit(ragged, whole, family, dynamics):
    model = classic(copula=family, dynamics=dynamics)
    found, truth = (study_of(own.iloc[:, 1:], model).fit() for own in (ragged, whole))
    assert np.isfinite(found.loglik)
    # About three standard errors of a tau from 350 returns. It is the last day's, since these
    # returns put some recursions at a unit root, which leaves the long run undetermined.
    np.testing.assert_allclose(found.kendall_tau, truth.kendall_tau, atol=0.1)


def test_a_copula_that_cannot_give_the_draws_says_so(ragged):
    skewed, plain = (study_of(ragged, classic(copula=name)).fit() for name in ("skew-t", "t"))
    assert "weakens the estimated dynamics" in " ".join(skewed.warnings)
    assert "weakens" not in " ".join(plain.warnings)


def test_a_late_market_still_leads_and_is_synchronised(lagging):
    returns = lagging.copy()
    returns.iloc[:2000, 0] = np.nan
    returns.iloc[:500, 2] = np.nan
    data = engine.load(returns, kind="percent-log-returns", history="all", synchronise=True)
    complete = engine.load(lagging, kind="percent-log-returns", synchronise=True).returns
    assert data.returns.isna().equals(pd.isna(data.values))
    found, truth = (own.iloc[2000:].corr().loc["West", "East"] for own in (data.returns, complete))
    assert found == pytest.approx(truth, abs=0.03)
    assert found > lagging.corr().loc["West", "East"] + 0.1
