"""The pair families against pyvinecopulib, and their dynamics against slow twins and known parameters."""

import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import integrate, special, stats

from engine.models.copulas import DYNAMICS, FAMILIES
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.pair import kernels
from engine.models.copulas.pair.families import PairCopula
from engine.models.copulas.pair.moving import MovingPair

GRADES = np.array([[0.01, 0.02], [0.99, 0.95], [0.1, 0.9], [0.5, 0.4], [1e-5, 1e-4]])
SCORES = special.ndtri(GRADES)


def peer(family, *parameters, rotation=0):
    return pv.Bicop(getattr(pv.BicopFamily, family), rotation, np.array(parameters)[:, None])


def peer_sjc(upper, lower):
    def bb7(first, second, rotation):
        return peer("bb7", 1 / np.log2(2 - first), -1 / np.log2(second), rotation=rotation)

    return bb7(upper, lower, 0), bb7(lower, upper, 180)


def moving(code, by_score, weights, level, nu=0.0, signs=(1.0, 1.0)):
    return MovingPair(code, by_score, np.array(weights), np.array(level), nu, np.array(signs))


def history(process, days, rng):
    return process.simulate(np.empty((0, 2)), days, 1, rng)[:, 0]


@pytest.mark.parametrize(
    ("name", "a", "b"), [("bb1", 0.6, 1.7), ("bb1", 3.0, 2.5), ("bb7", 1.8, 1.2)]
)
def test_bb1_and_bb7_match_the_peer(name, a, b):
    ours, theirs = PairCopula(getattr(kernels, name.upper()), a, b), peer(name, a, b)
    np.testing.assert_allclose(ours.logpdf(SCORES), np.log(theirs.pdf(GRADES)), atol=1e-7)
    np.testing.assert_allclose(ours.cdf(GRADES), theirs.cdf(GRADES), rtol=1e-8)
    np.testing.assert_allclose(ours.rosenblatt(SCORES)[:, 1], theirs.hfunc1(GRADES), atol=1e-9)
    assert ours.tau()[0, 1] == pytest.approx(theirs.tau, abs=1e-5)


def test_the_symmetrised_joe_clayton_is_a_mixture_of_the_peers():
    ours, halves = PairCopula(kernels.SJC, 0.3, 0.55), peer_sjc(0.3, 0.55)
    np.testing.assert_allclose(np.exp(ours.logpdf(SCORES)), sum(h.pdf(GRADES) for h in halves) / 2)
    np.testing.assert_allclose(ours.cdf(GRADES), sum(h.cdf(GRADES) for h in halves) / 2, rtol=1e-6)


@pytest.mark.parametrize("theta", [0.1, 7.0])
def test_plackett_has_one_odds_ratio(theta, rng):
    copula = PairCopula(kernels.PLACKETT, theta, 1.0)
    both, (u, v) = copula.cdf(GRADES), GRADES.T
    np.testing.assert_allclose(both * (1 - u - v + both) / ((u - both) * (v - both)), theta)
    spearman = (theta + 1) / (theta - 1) - 2 * theta * np.log(theta) / (theta - 1) ** 2
    drawn = copula.simulate(50_000, rng)
    assert stats.spearmanr(drawn).statistic == pytest.approx(spearman, abs=0.01)


@pytest.mark.parametrize("by_score", [False, True])
@pytest.mark.parametrize("code", range(10))
def test_the_likelihood_is_that_of_each_days_copula(code, by_score, rng):
    links = 1 + (code >= kernels.BB1)
    signs = (-1.0, 1.0) if code in (kernels.GUMBEL, kernels.BB7) else (1.0, 1.0)
    weights = [[0.05, 0.8, 0.3 if by_score else -0.5]] * links
    process = moving(code, by_score, weights, [0.2] * links, 5.0 * (code == kernels.STUDENT), signs)
    scores, days = history(process, 60, rng), np.arange(60)
    copulas = list(process.copulas(scores, days))
    expected = [copula.logpdf(day[None])[0] for copula, day in zip(copulas, scores, strict=True)]
    np.testing.assert_allclose(process.logpdf(scores), expected, atol=2e-5)
    taus = process.tau_paths(scores, np.array([[0, 1]]), days)[:, 0]
    np.testing.assert_allclose(taus, [copula.tau()[0, 1] for copula in copulas], atol=1e-4)


def test_pattons_recursion_is_as_published(rng):
    weights = np.array([[0.5, 1.0, -6.0], [1.0, 0.5, -4.0]])
    process = moving(kernels.SJC, False, weights, [-0.5, 0.2])
    scores = history(process, 40, rng)
    grades, tails, expected = special.ndtr(scores), special.expit([-0.5, 0.2]), []
    for t in range(40):
        expected.append(np.log(sum(h.pdf(grades[[t]])[0] for h in peer_sjc(*tails)) / 2))
        distance = np.abs(np.diff(grades[max(t - 9, 0) : t + 1])).mean()
        tails = special.expit(weights[:, 0] + weights[:, 1] * tails + weights[:, 2] * distance)
    np.testing.assert_allclose(process.logpdf(scores), expected, atol=1e-8)
    where = scores, np.array([[0, 1]]), np.array([40])
    assert [
        process.upper_tail_paths(*where)[0, 0],
        process.tail_paths(*where)[0, 0],
    ] == pytest.approx(tails)


@pytest.mark.parametrize(("name", "nu"), [("clayton", 0.0), ("student", 5.0)])
def test_a_score_driven_step_is_the_score_over_the_root_of_its_information(name, nu):
    def log_density(f, grades):
        parameters = (np.tanh(f / 2), nu) if nu else (np.exp(f),)
        return np.log(peer(name, *parameters).pdf(grades))

    def score(grades):
        return (log_density(0.5001, grades) - log_density(0.4999, grades)) / 2e-4

    places = np.linspace(-5, 5, 201)
    grid = np.stack(np.meshgrid(places, places), -1).reshape(-1, 2)
    grades = special.ndtr(grid)
    terms = (
        score(grades) ** 2 * np.exp(log_density(0.5, grades)) * stats.norm.pdf(grid).prod(axis=1)
    )
    information = integrate.trapezoid(integrate.trapezoid(terms.reshape(201, 201), places), places)
    process = moving(getattr(kernels, name.upper()), True, [[0.05, 0.9, 0.1]], [0.5], nu)
    [after] = process.copulas(SCORES[:1], np.array([1]))
    link = 2 * np.arctanh(after.correlation[0, 1]) if nu else np.log(after.theta)
    assert link - 0.5 == pytest.approx(0.1 * score(GRADES[:1])[0] / np.sqrt(information), rel=0.005)


@pytest.mark.parametrize(
    ("family", "dynamics", "truth"),
    [
        ("t", "gas", moving(kernels.STUDENT, True, [[0.03, 0.97, 0.1]], [1.0], 6.0)),
        (
            "survival-gumbel",
            "gas",
            moving(kernels.GUMBEL, True, [[-0.01, 0.97, 0.1]], [-1 / 3], 0.0, (-1.0, -1.0)),
        ),
        ("gaussian", "patton", moving(kernels.GAUSSIAN, False, [[0.3, 0.8, 0.5]], [0.9])),
        (
            "sjc",
            "patton",
            moving(kernels.SJC, False, [[1.0, 0.5, -8.0], [1.5, 0.5, -7.0]], [-0.3, 0.3]),
        ),
    ],
)
def test_a_fit_recovers_known_parameters(family, dynamics, truth, rng):
    scores = history(truth, 6000, rng)
    found = DYNAMICS[dynamics].fit(FAMILIES[family], scores, FitOptions(errors=True), None)
    assert found.converged
    assert -0.5 < found.loglik - truth.logpdf(scores).sum() < 10
    for name, value in truth.params.items():
        assert found.params[name] == pytest.approx(value, abs=3.5 * found.errors[name])
    assert found.loglik > FAMILIES[family].fit(scores).loglik + 15
