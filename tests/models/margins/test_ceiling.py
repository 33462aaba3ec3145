"""The bound on simulated rises, without which a short position has no ES."""

import numpy as np
import pytest

from engine import Study
from engine.models.margins.fitting import fit_margin
from engine.models.margins.margin import MarginSpec
from engine.study.model.margin_warnings import (
    BoundedRises,
)
from tests.awkward import dated
from tests.classic import classic
from tests.warned import one_of

SHORT = {"weights": {"A": -1}}


@pytest.fixture
def wild(rng):
    return dated(A=6 * rng.standard_t(3, 1500).clip(-8, 8))


def test_only_rises_beyond_the_stated_bound_are_cut(rng):
    returns = rng.standard_t(3, 2000)
    margin = fit_margin(returns, MarginSpec("constant", "constant", "t"))
    path = margin.filter(returns)
    scores = np.array([[-7.0, 3.0, 7.0]] * 4)
    plain = margin.next_return(path, scores)
    draws = margin.continue_path(path, scores)
    np.testing.assert_allclose(draws[:, :2], plain[:, :2])
    assert 2 * returns.max() < 100 * np.log(2) < plain[0, 2]
    np.testing.assert_allclose(np.exp(draws[:, 2].cumsum() / 100), 2)


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("innovations", ["t", "skew-t"])
def test_a_short_es_is_stable_across_seeds(wild, horizon, innovations):
    study = Study(wild, classic(innovations=innovations), cache=False)
    risks = [study.risk(horizon=horizon, seed=seed, **SHORT) for seed in range(5)]
    assert np.ptp([own.es for own in risks]) < 0.2 * risks[0].es
    assert all(own.es < 2.5 * own.var for own in risks)


def test_the_bound_is_named_where_it_matters(wild):
    study = Study(wild, cache=False)
    [case] = one_of(BoundedRises, study.risk(**SHORT).warnings).cases
    assert f"A is stopped at +{100 * np.expm1(2 * wild['A'].max() / 100):.0f}%" in case
    assert study.risk().answer_warnings == []
    assert Study(wild / 5, cache=False).risk(**SHORT).answer_warnings == []


def test_every_day_of_a_backtest_has_a_sensible_es(wild):
    result = Study(wild, cache=False).backtest(
        window=500, refit=100, draws=5000, levels=[0.99], **SHORT
    )
    forecasts = result.forecasts
    assert (forecasts["es_0.99"] / forecasts["var_0.99"]).max() < 2.5
    [case] = one_of(BoundedRises, result.warnings).cases
    assert case.startswith("for A ")
