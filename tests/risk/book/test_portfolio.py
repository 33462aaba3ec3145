import numpy as np
import pytest
from scipy import optimize, sparse, stats

from engine import InputError, Study, load
from engine.risk.forecast.measures import batch_errors, contributions, var_and_es
from engine.risk.optimise.opportunities import Opportunities, implied_returns
from tests.classic import classic


@pytest.fixture(scope="module")
def scenarios(stocks):
    return stocks.to_numpy()[-1000:, :8]


def primal(scenarios, level, bounds, target=None):
    """Rockafellar and Uryasev's programme as they wrote it: weights, VaR, then each excess."""
    count, size = scenarios.shape
    cvar = np.r_[np.zeros(size), 1, np.full(count, 1 / (count * (1 - level)))]
    rows = sparse.hstack([-scenarios, -np.ones((count, 1)), -sparse.eye(count)])
    limits = np.zeros(count)
    cost = cvar
    if target is not None:
        rows = sparse.vstack([rows, cvar])
        limits = np.r_[limits, target]
        cost = np.r_[-scenarios.mean(axis=0), np.zeros(count + 1)]
    invested = [np.arange(len(cost)) < size]
    return optimize.linprog(
        cost, rows, limits, invested, [1], [bounds] * size + [(None, None)] + [(0, None)] * count
    )


@pytest.mark.parametrize("bounds", [(0, 1), (-0.1, 0.3)])
def test_cvar_optima_match_the_primal_programme(scenarios, bounds):
    choices = Opportunities(scenarios, *bounds)
    peer = primal(scenarios, 0.95, bounds)
    weights = choices.optimum("min-cvar", 0.95)
    assert choices.cvar(weights, 0.95) == pytest.approx(peer.fun, rel=1e-7)
    np.testing.assert_allclose(weights, peer.x[:8], atol=1e-5)
    targets = peer.fun * np.array([1.02, 1.3])
    for target, along in zip(targets, choices.along(0.95, targets), strict=True):
        best = -primal(scenarios, 0.95, bounds, target).fun
        assert choices.max_return(0.95, target) @ choices.expected == pytest.approx(best, rel=1e-5)
        assert along @ choices.expected == pytest.approx(best, rel=1e-5)


def test_minimum_variance_has_its_closed_form_and_the_frontier_rises(scenarios):
    solved = np.linalg.solve(np.cov(scenarios.T), np.ones(8))
    np.testing.assert_allclose(
        Opportunities(scenarios, -5, 5).min_variance(), solved / solved.sum(), atol=1e-6
    )
    curve, weights = Opportunities(scenarios).frontier(0.95, list("abcdefgh"))
    assert (curve.diff().iloc[1:] > 0).all(axis=None)
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert weights.iloc[-1].max() == pytest.approx(1, abs=1e-5)


def test_impossible_mandates_name_what_is_possible(scenarios):
    lowest = primal(scenarios, 0.95, (0, 1)).fun
    with pytest.raises(InputError, match=f"Targets from {lowest:.4g} to"):
        Opportunities(scenarios).max_return(0.95, 0.5)
    with pytest.raises(InputError, match="highest from 0.125"):
        Opportunities(scenarios, 0, 0.1)
    with pytest.raises(InputError, match="expected returns are equal"):
        Opportunities(scenarios).centred_on(np.zeros(8)).max_return(0.95, 9)


def test_implied_returns_make_the_benchmark_optimal(scenarios, rng):
    benchmark = rng.dirichlet(np.ones(8))
    as_fractions = implied_returns(scenarios, benchmark, 4) / 100
    np.testing.assert_allclose(
        np.linalg.solve(4 * np.cov(scenarios.T / 100), as_fractions), benchmark
    )


def test_contributions_add_up_and_match_the_normal_formula(rng):
    covariance = np.array([[1, 0.5, -0.2], [0.5, 2, 0.1], [-0.2, 0.1, 0.5]])
    weights = np.array([0.5, 0.7, -0.2])
    positions = rng.multivariate_normal(np.zeros(3), covariance, 400_000) * weights
    var, es = contributions(positions, 0.99)
    assert (var.sum(), es.sum()) == pytest.approx(var_and_es(np.sort(positions.sum(axis=1)), 0.99))
    marginal = weights * (covariance @ weights) / np.sqrt(weights @ covariance @ weights)
    np.testing.assert_allclose([var, es], np.outer([2.3263, 2.6652], marginal), atol=0.025)


def test_monte_carlo_errors_match_the_spread_of_repeats(rng):
    samples = stats.t(6).rvs((200, 20_000), random_state=rng)
    claimed = np.mean([batch_errors(sample, 0.99) for sample in samples], axis=0)
    np.testing.assert_allclose(
        claimed, np.std(var_and_es(np.sort(samples), 0.99), axis=1), rtol=0.15
    )


def test_ten_day_var_follows_paths_not_the_root_of_time(trio):
    def ratio(returns, model):
        study = Study(load(returns / 100, kind="percent-log-returns"), model)
        one, ten = (study.risk(level=0.95, horizon=horizon).var for horizon in (1, 10))
        return ten / one / np.sqrt(10)

    independent = classic(
        mean="zero",
        volatility="constant",
        innovations="normal",
        copula="gaussian",
        dynamics="static",
    )
    assert ratio(trio, independent) == pytest.approx(1, abs=0.025)
    assert (
        ratio(trio.loc[:"2017-08-03"], classic(mean="zero")) > 1.08
    )  # Calm: volatility is expected to rise.
