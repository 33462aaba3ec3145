"""The fast market-wide component of DCC."""

import numpy as np
import pytest

from engine import Model
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.dynamic.market import MarketDcc
from engine.models.copulas.dynamic.moving import Moving
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.gaussian import GaussianFamily
from engine.models.fitting import fit_copula

TARGET = np.full((6, 6), 0.35) + 0.65 * np.eye(6)
NORMAL = GaussianFamily().shape([])


def recursion(g=0.2, h=0.76):
    return MarketDcc(Dcc.scalar(0.01, 0.98, TARGET), g, h)


def slow_twin(shocks, g=0.2, h=0.76):
    """Each day's correlations, and those of the day after the last."""

    def unit(matrix):
        return matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))

    w, q, k = np.ones(6) / np.sqrt(6), TARGET, 1.0
    for x in [*shocks, np.zeros(6)]:
        r = unit(q)
        variance = w @ r @ w
        yield unit(r + (k - 1) * np.outer(r @ w, r @ w) / variance)
        k = 1 - g / 2 - h + g * (w @ x < 0) * min((w @ x) ** 2 / variance, 16) + h * k
        q = 0.01 * TARGET + 0.01 * np.outer(x, x) + 0.98 * q


def simulated(days, rng, **parts):
    moving, state, rows = recursion(**parts), recursion().begin(), []
    for _ in range(days):
        rows.append(np.linalg.cholesky(moving.matrix(state)) @ rng.standard_normal(6))
        state = moving.step(state, rows[-1])
    return np.array(rows)


def test_every_route_gives_the_twins_correlations(rng):
    shocks = simulated(60, rng)
    shocks[30] = -9
    expected, days = np.array(list(slow_twin(shocks))), np.arange(61)
    np.testing.assert_allclose(list(recursion().matrices(shocks, days)), expected, atol=1e-12)
    paths = recursion().pair_paths(shocks, np.array([[4, 1]]), days)
    np.testing.assert_allclose(paths[:, 0], expected[:, 4, 1], atol=1e-12)
    np.testing.assert_allclose(recursion().matrix(recursion().after(shocks)), expected[-1])


def test_no_day_depends_on_a_later_one(rng):
    shocks = simulated(80, rng)
    changed = np.vstack([shocks[:50], -3 * np.abs(shocks[50:])])
    before, after = (recursion().multipliers(each) for each in (shocks, changed))
    assert (before[:51] == after[:51]).all()
    assert after[51] > before[51]


def test_paths_start_from_todays_correlations_and_calm_down(rng):
    shocks = np.vstack([simulated(50, rng), np.full(6, -3.0)])
    drawn = Moving(recursion(), NORMAL, NORMAL).simulate(shocks, 25, 20_000, rng)
    today = list(slow_twin(shocks))[-1]
    np.testing.assert_allclose(np.corrcoef(drawn[0].T), today, atol=0.02)
    np.testing.assert_allclose(drawn[-1].std(axis=0), 1, atol=0.02)
    assert np.corrcoef(drawn[-1].T)[0, 1] < today[0, 1] - 0.15


def test_a_fit_finds_it_where_it_is_and_only_there(rng):
    model = Model(copula="gaussian")
    scores = simulated(6000, rng)
    found = fit_copula(scores, model, FitOptions())
    assert found.params["market_g"] == pytest.approx(0.2, abs=0.081)
    assert found.params["market_h"] == pytest.approx(0.76, abs=0.101)
    assert found.loglik == pytest.approx(found.process.logpdf(scores).sum())
    without = fit_copula(scores, Model(copula="gaussian", market=False), FitOptions())
    assert found.loglik > without.loglik + 10
    calm = fit_copula(simulated(3000, rng, g=0, h=0), model, FitOptions())
    assert calm.params["market_g"] == 0
