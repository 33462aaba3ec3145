import numpy as np
import pytest
from scipy import stats

import engine
from engine.copulas import DYNAMICS, FAMILIES, dcc
from engine.copulas.gaussian import GaussianShape
from engine.copulas.student import StudentShape
from engine.dependence.ranks import rank_scores
from tests import twins


def fit(family, scores, warm=None):
    return DYNAMICS["dcc"].fit(FAMILIES[family], scores, warm)


def equal(size, rho):
    return np.full((size, size), rho) + (1 - rho) * np.eye(size)


def test_reference_dcc_t_copula(stocks):
    copula = engine.fit(stocks, engine.Model()).copula
    assert copula.converged
    assert copula.params["a"] == pytest.approx(0.00665, abs=1e-5)
    assert copula.params["b"] == pytest.approx(0.98252, abs=1e-5)
    assert copula.params["nu"] == pytest.approx(21.2, abs=0.05)
    assert copula.loglik == pytest.approx(14642.5, abs=0.05)


@pytest.mark.parametrize("family", ["gaussian", "t"])
@pytest.mark.parametrize(("days", "size"), [(403, 4), (50, 18)])
def test_likelihood_and_paths_match_the_twin(stocks, family, days, size):
    scores = rank_scores(stocks.to_numpy()[-days:, :size])
    nu = np.inf if family == "gaussian" else 6.0
    shape = GaussianShape() if family == "gaussian" else StudentShape(nu)
    x = twins.copula_quantiles(scores, nu)
    process, every_day = dcc.Dcc(0.04, 0.9, x.T @ x / days, shape), np.arange(days + 1)
    expected = twins.dcc_correlations(scores, 0.04, 0.9, nu)
    np.testing.assert_allclose(
        process.logpdf(scores), twins.dynamic_logpdf(scores, expected, nu), atol=1e-6
    )
    found = [copula.correlation for copula in process.copulas(scores, every_day)]
    np.testing.assert_allclose(found, expected, atol=1e-8)
    taus = process.tau_paths(scores, np.array([[3, 1]]), every_day)[:, 0]
    np.testing.assert_allclose(np.sin(np.pi / 2 * taus), expected[:, 3, 1], atol=1e-8)


@pytest.mark.parametrize("sets", [[slice(None)], [slice(0, 2), slice(1, 3)]])
def test_analytic_scores_are_the_derivatives(trio, sets):
    loglik = dcc._Likelihood(FAMILIES["t"], rank_scores(trio.to_numpy()[-500:]), sets)
    point, scores = np.array([0.03, 0.95, 0.15]), np.empty((3, 500))
    numerical = twins.gradient(lambda x: loglik(x, scores), point)
    loglik(point, scores)
    np.testing.assert_allclose(scores.sum(axis=1), numerical, rtol=1e-5)


@pytest.mark.parametrize(("size", "estimator"), [(5, "full"), (50, "composite")])
def test_parameters_are_recovered(size, estimator, rng):
    truth = dcc.Dcc(0.03, 0.95, equal(size, 0.4) * 8 / 6, StudentShape(8.0))
    found = fit("t", truth.simulate(np.empty((0, size)), 4000, 1, rng)[:, 0])
    assert found.estimator.startswith(estimator)
    assert found.params == {
        "a": pytest.approx(0.03, abs=0.005),
        "b": pytest.approx(0.95, abs=0.01),
        "nu": pytest.approx(8, abs=1),
    }


def test_a_warm_start_reaches_the_cold_optimum(stocks):
    scores, warm = rank_scores(stocks.to_numpy()[:, :6]), None
    for end in range(800, 2900, 150):
        warm = fit("t", scores[end - 800 : end], warm)
        assert warm.loglik == pytest.approx(fit("t", scores[end - 800 : end]).loglik, abs=1e-4)


def test_a_gaussian_copula_on_normal_margins_is_dcc_normal(trio):
    returns = trio.iloc[-400:].copy()
    returns.iloc[200, 0] = -40
    fitted = engine.fit(returns, engine.Model(innovations="normal", copula="gaussian"))
    filters = [
        twins.garch_filter(returns[name].to_numpy(), m.params) for name, m in fitted.margins.items()
    ]
    residuals = np.column_stack([e for e, _ in filters])
    sigmas = np.sqrt(np.column_stack([h[:-1] for _, h in filters]))
    correlations = twins.dcc_correlations(
        residuals / sigmas, *fitted.copula.params.values(), np.inf
    )
    days = zip(residuals, sigmas, correlations[:-1], strict=True)
    expected = sum(stats.multivariate_normal(cov=r * np.outer(s, s)).logpdf(e) for e, s, r in days)
    assert (residuals / sigmas).min() < -9
    assert fitted.loglik == pytest.approx(expected, abs=1e-7)
