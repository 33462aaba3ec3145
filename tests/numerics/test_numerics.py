import math
import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from engine.numerics import student
from engine.numerics.normals import spherical_draws
from engine.numerics.optimiser import maximise
from engine.numerics.orthants import elliptical_orthant
from engine.numerics.special import digamma, vector_exp, vector_log
from engine.risk.book.weights import Portfolio
from engine.runtime.parallel import run_all
from tests import twins


def test_vector_exp_matches_the_library(rng):
    for x in [*rng.uniform(-1, 1, 500), 0.0]:
        assert vector_exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)
    for x in rng.uniform(-700, 700, 500):
        assert vector_exp(x) == pytest.approx(math.exp(x), rel=1e-13, abs=0)


def test_vector_log_and_digamma_match_the_libraries(rng):
    for x in [*np.exp(rng.uniform(-700, 700, 500)), *rng.uniform(0.5, 2, 500), 1.0]:
        assert vector_log(x) == pytest.approx(math.log(x), rel=1e-15, abs=1e-16)
    assert vector_log(math.inf) == math.inf
    assert math.isnan(vector_log(math.nan))
    for x in (0.3, 1.025, 5.0, 150.5):
        assert digamma(x) == pytest.approx(special.digamma(x), abs=1e-13)


@pytest.mark.parametrize("nu", [2.05, 3.5, 8.0, 40.0, 300.0])
def test_tables_stay_within_their_error_bound(nu, rng):
    scores = rng.uniform(-9, 9, 5000)
    exact = twins.copula_quantiles(scores, nu)
    np.testing.assert_allclose(student.quantile_table(nu)(scores), exact, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(student.score_table(nu)(exact), scores, rtol=0, atol=1e-8)


@pytest.mark.parametrize(("nu", "score"), [(4.0, -11.0), (4.0, 25.0), (30.0, -45.0), (300.0, 40.0)])
def test_far_tails_are_exact(nu, score):
    quantile = student.quantile_table(nu)(np.array([score]))
    tail = mpmath.betainc(
        nu / 2, 0.5, 0, nu / (nu + mpmath.mpf(quantile[0]) ** 2), regularized=True
    )
    assert float(mpmath.log(tail / 2)) == pytest.approx(special.log_ndtr(-abs(score)), rel=1e-10)
    assert student.score_table(nu)(quantile)[0] == pytest.approx(score, rel=1e-10)


def test_optimiser_agrees_with_scipy_on_a_bound(rng):
    design = rng.normal(size=(400, 3)) @ rng.normal(size=(3, 3))
    counts = rng.poisson(np.exp(design @ [0.3, -0.2, 0.1]))

    def loglik(point, scores):
        rates = np.exp(design @ point)
        scores[:] = design.T * (counts - rates)
        return float((counts * np.log(rates) - rates).sum())

    found = maximise(loglik, np.full(3, 0.2), np.zeros(3), np.ones(3), 400, 1e-10)
    peer = optimize.minimize(
        lambda p: -loglik(p, np.empty((3, 400))), np.full(3, 0.2), bounds=[(0, 1)] * 3, tol=1e-13
    )
    assert found.converged
    assert found.point[1] == pytest.approx(0, abs=1e-12)
    np.testing.assert_allclose(found.point, peer.x, atol=1e-5)


def one_factor_orthant(grade, size, rho, nu):
    """Equal correlations reduce the orthant to an integral over one factor and the t's scale."""
    factor = np.linspace(-14, 14, 3001)

    def gaussian(limit):
        given = special.ndtr((limit - np.sqrt(rho) * factor) / np.sqrt(1 - rho)) ** size
        return integrate.trapezoid(given * stats.norm.pdf(factor), factor)

    if np.isinf(nu):
        return gaussian(special.ndtri(grade))
    limit, logs = stats.t.ppf(grade, nu) / np.sqrt(nu), np.linspace(-14, 3, 500)
    terms = [gaussian(limit * r) * stats.chi.pdf(r, nu) * r for r in np.exp(logs)]
    return integrate.trapezoid(terms, logs)


@pytest.mark.parametrize("nu", [np.inf, 12.0, 3.0])
@pytest.mark.parametrize(
    ("size", "grade", "rho"), [(2, 1e-4, 0.3), (2, 0.7, 0.99), (5, 0.1, 0.5), (10, 0.002, 0.4)]
)
def test_orthants_have_small_relative_error(size, grade, rho, nu):
    correlation = np.full((size, size), rho) + (1 - rho) * np.eye(size)
    [value], [error] = elliptical_orthant(np.full((1, size), grade), correlation, nu)
    assert value == pytest.approx(
        one_factor_orthant(grade, size, rho, nu), rel=1e-7 if size == 2 else 2e-3
    )
    assert error < 0.01 * value


def test_orthants_at_the_edges_of_the_square():
    grades = np.array([[0, 0.3, 0.5], [1, 0.3, 1], [1, 1, 1], [0.5, 1, 0.5]])
    value, _ = elliptical_orthant(grades, np.full((3, 3), 0.5) + 0.5 * np.eye(3), 5.0)
    np.testing.assert_allclose(value, [0, 0.3, 1, 1 / 3], atol=1e-12)


def test_tasks_come_back_in_order_with_progress_on_the_calling_thread():
    seen = []
    with ThreadPoolExecutor(3) as pool:
        results = run_all(
            abs, range(-20, 0), pool, lambda *step: seen.append((*step, threading.get_ident()))
        )
    assert results == list(range(20, 0, -1))
    assert seen == [(done, 20, threading.get_ident()) for done in range(1, 21)]


def test_normal_draws_are_box_and_mullers():
    drawn = spherical_draws(np.random.default_rng(1), 7, 30_001).ravel()
    first, second = np.random.default_rng(1).random((2, 105_004))
    radius, angle = np.sqrt(-2 * np.log1p(-first)), 2 * np.pi * (second - 0.5)
    twin = np.r_[radius * np.cos(angle), radius * np.sin(angle)][:-1]
    np.testing.assert_allclose(drawn, twin, rtol=0, atol=1e-13)
    assert stats.kstest(drawn, "norm").pvalue > 0.01


@pytest.mark.parametrize("nu", [2.6, 8.0, math.inf])
def test_draws_in_single_precision_are_the_same_draws(nu):
    single = spherical_draws(np.random.default_rng(1), 7, 30_001, nu, np.float32)
    double = spherical_draws(np.random.default_rng(1), 7, 30_001, nu)
    errors = (single - double) / np.linalg.norm(double, axis=0)
    assert np.abs(errors).mean() < 1e-7
    assert np.abs(errors).max() < 2e-5


def test_a_portfolios_scenarios_compound_as_numpys_do(rng):
    scenarios, weights = 30 * rng.standard_t(2, (4, 3, 999)).clip(-600, 600), rng.random((3, 4))
    twin = np.einsum("stk,ts->tk", 100 * np.expm1(scenarios / 100), weights)
    np.testing.assert_allclose(Portfolio().earned(scenarios, weights), twin, 1e-12, 1e-12)
