from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import engine
from engine.models.copulas import DYNAMICS, FAMILIES
from engine.models.copulas.correlation import second_moments
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.dynamic.deco import Deco, Smoother
from engine.models.copulas.dynamic.moving import Moving
from engine.models.copulas.dynamic.moving_nu import MovingNu
from engine.models.copulas.dynamic.tse_tsui import TseTsui
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.gaussian import GaussianShape
from engine.models.copulas.grouped import GroupedT, Groups, MovingGroupedT
from engine.models.copulas.joint_t import JointTFamily
from engine.models.copulas.student import StudentShape
from engine.models.specification import JointT
from engine.numerics.coordinates import MAX_PERSISTENCE
from engine.numerics.ranks import rank_scores
from tests import twins
from tests.classic import classic


def fit(family, scores, dynamics="dcc", warm=None, **settings):
    return DYNAMICS[dynamics].fit(FAMILIES[family], scores, FitOptions(**settings), warm)


def path_of(process, size, days, rng):
    return process.simulate(np.empty((0, size)), days, 1, rng)[:, 0]


def equal(size, rho):
    return np.full((size, size), rho) + (1 - rho) * np.eye(size)


def test_reference_dcc_t_copula(stocks):
    copula = engine.fit(stocks, classic()).copula
    assert copula.converged
    assert copula.params["a"] == pytest.approx(0.00665, abs=1e-5)
    assert copula.params["b"] == pytest.approx(0.98252, abs=1e-5)
    assert copula.params["nu"] == pytest.approx(21.2, abs=0.05)
    assert copula.loglik == pytest.approx(14642.5, abs=0.05)


GROUPS = ("Banks", "Oil", "Banks", "Oil")
RECURSIONS = [
    "dcc",
    "adcc",
    "untargeted-dcc",
    "block-dcc",
    "deco",
    "logistic-deco",
    "equicorrelation",
    "tse-tsui",
]


@pytest.fixture(scope="module")
def four(stocks):
    return rank_scores(stocks[["JPM", "XOM", "BAC", "CVX"]].to_numpy()[-803:])


@pytest.mark.parametrize("dynamics", RECURSIONS)
@pytest.mark.parametrize(
    ("family", "estimator"), [("gaussian", "auto"), ("t", "auto"), ("t", "two-step")]
)
def test_likelihood_and_paths_match_the_twin(four, family, estimator, dynamics):
    found = fit(family, four, dynamics, groups=GROUPS, estimator=estimator)
    process = found.process
    nu = found.params.get("nu", np.inf)
    days = np.arange(len(four) + 1)
    driving_nu = np.inf if estimator == "two-step" else nu
    expected = twins.correlations(
        dynamics, four, found.params, driving_nu, GROUPS, process.recursion.long_run
    )
    assert found.converged
    assert found.loglik == pytest.approx(twins.dynamic_logpdf(four, expected, nu).sum(), abs=1e-4)
    np.testing.assert_allclose(
        [copula.correlation for copula in process.copulas(four, days)], expected, atol=1e-7
    )
    taus = process.tau_paths(four, np.array([[3, 1]]), days)[:, 0]
    np.testing.assert_allclose(np.sin(np.pi / 2 * taus), expected[:, 3, 1], atol=1e-7)
    state = process.recursion.begin()
    for shocks in process.driver.quantiles(four):
        state = process.recursion.step(state, shocks)
    np.testing.assert_allclose(process.recursion.matrix(state), expected[-1], atol=1e-7)


def test_many_series_and_few_days_match_the_twin(stocks):
    scores = rank_scores(stocks.to_numpy()[-50:, :18])
    expected = twins.dynamic_logpdf(
        scores, twins.dcc_correlations(scores, 0.04, 0.9, 6.0), 6.0
    ).sum()
    point = np.array([0.04, 0.9 / (MAX_PERSISTENCE - 0.04), 1 / 6])
    problem = DYNAMICS["dcc"].problem(FAMILIES["t"], scores, FitOptions(), "full")
    assert problem.daily(point).sum() == pytest.approx(expected, abs=1e-6)
    assert problem.scored(point, np.empty((3, 50))) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("estimator", "pairs"),
    [("contiguous", [(0, 1), (1, 2), (2, 3)]), ("all-pairs", list(combinations(range(4), 2)))],
)
def test_composite_likelihoods_are_sums_over_pairs(four, estimator, pairs):
    found = fit("t", four, estimator=estimator)
    a, b, nu = found.params.values()
    each = (
        twins.dynamic_logpdf(four[:, p], twins.dcc_correlations(four[:, p], a, b, nu), nu).sum()
        for p in pairs
    )
    assert found.loglik == pytest.approx(sum(each), abs=1e-5)
    assert found.likelihood.startswith("composite")


def test_a_short_samples_shrinkage_enters_the_model_and_not_its_contiguous_pairs(stocks):
    scores = rank_scores(stocks.to_numpy()[:35])
    found = fit("t", scores, estimator="contiguous")
    a, b, nu = found.params.values()
    pairs = [scores[:, first : first + 2] for first in range(19)]
    paths = [twins.dcc_correlations(pair, a, b, nu) for pair in pairs]
    each = (twins.dynamic_logpdf(*own, nu).sum() for own in zip(pairs, paths, strict=True))
    assert found.loglik == pytest.approx(sum(each), abs=1e-5)
    assert found.process.long_run.rho()[0, 1] == pytest.approx(0.9 * paths[0][0][0, 1])


@pytest.mark.parametrize("family", [FAMILIES["t"], JointTFamily()])
@pytest.mark.parametrize("estimator", ["full", "contiguous"])
def test_analytic_scores_are_the_derivatives(four, family, estimator):
    loglik = DYNAMICS["dcc"].analytic(family, four, estimator)
    point = np.array([0.03, 0.95, 0.15])
    scores = np.empty((3, len(four)))
    numerical = twins.gradient(lambda x: loglik(x, scores), point)
    loglik(point, scores)
    np.testing.assert_allclose(scores.sum(axis=1), numerical, rtol=1e-5)


def test_reference_asymmetric_dcc(stocks):
    """The peers' figures rest on margins that start their variance a little differently."""
    plain, found = (engine.fit(stocks, classic(dynamics=name)).copula for name in ("dcc", "adcc"))
    assert [found.params[name] for name in "abg"] == pytest.approx(
        [0.00497, 0.97774, 0.00941], abs=2e-4
    )
    assert found.loglik - plain.loglik == pytest.approx(14701.2 - 14649.6, abs=1)


T8 = StudentShape(8.0)
TARGET = equal(6, 0.4) * 8 / 6
IN_BLOCKS = np.repeat([[0.05, 0.92], [0.015, 0.965]], 3, axis=0).T
BLOCK_A, BLOCK_B = (np.sqrt(np.outer(own, own)) for own in IN_BLOCKS)
FALLS = second_moments(
    np.minimum(
        T8.quantiles(Elliptical(equal(6, 0.4), T8).simulate(10**5, np.random.default_rng(0))), 0
    )
)
TRUTHS = {
    "dcc": Dcc.scalar(0.03, 0.95, TARGET),
    "adcc": Dcc(
        {"a": 0.02, "b": 0.93, "g": 0.04}, TARGET, 0.05 * TARGET - 0.04 * FALLS, 0.02, 0.93, 0.04
    ),
    "untargeted-dcc": Dcc({"a": 0.03, "b": 0.95, "h": 0.02}, TARGET, 0.02 * TARGET, 0.03, 0.95),
    "block-dcc": Dcc(
        {"a (A)": 0.05, "b (A)": 0.92, "a (B)": 0.015, "b (B)": 0.965},
        TARGET,
        (1 - BLOCK_A - BLOCK_B) * TARGET,
        BLOCK_A,
        BLOCK_B,
    ),
    "deco": Deco(Smoother(0.4, 0.05, 0.93, 0.3), 6),
    "logistic-deco": Deco(Smoother(0.8, 0.15, 0.92, 0.3), 6, logistic=True),
    "equicorrelation": Deco(Smoother(0.4, 0.0, 0.0, 0.0), 6, moves=False),
    "tse-tsui": TseTsui(0.04, 0.93, equal(6, 0.4), 6),
}


def assert_recovered(found, truth):
    assert found.converged
    for name, value in truth.params.items():
        assert abs(found.params[name] - value) < 3.5 * found.errors[name], name
        assert found.errors[name] < max(0.4 * abs(value), 0.005), name


def test_the_non_targeted_form_recovers_what_it_identifies(rng):
    found = fit(
        "t", path_of(Moving(TRUTHS["untargeted-dcc"], T8, T8), 6, 20_000, rng), "untargeted-dcc"
    )
    assert found.params["a"] / found.params["h"] == pytest.approx(0.03 / 0.02, rel=0.15)
    assert found.params["b"] == pytest.approx(0.95, abs=0.01)
    assert "ratio of a to h" in found.notes[-1]


@pytest.mark.parametrize("dynamics", [name for name in RECURSIONS if name != "untargeted-dcc"])
def test_parameters_are_recovered_within_their_standard_errors(dynamics, rng):
    truth = Moving(TRUTHS[dynamics], T8, DYNAMICS[dynamics].driver(T8))
    assert_recovered(
        fit("t", path_of(truth, 6, 5000, rng), dynamics, groups=tuple("AAABBB"), errors=True), truth
    )


def test_many_series_switch_to_the_composite_likelihood(rng):
    truth = Moving(Dcc.scalar(0.03, 0.95, equal(50, 0.4) * 8 / 6), T8, T8)
    found = fit("t", path_of(truth, 50, 3000, rng), errors=True)
    assert found.estimator == "composite likelihood on contiguous pairs"
    assert_recovered(found, truth)


@pytest.mark.parametrize("dynamics", ["static", "dcc", "deco"])
def test_grouped_t_recovers_each_nu(dynamics, rng):
    groups = Groups({"A": 4.0, "B": 14.0}, (0, 0, 0, 1, 1, 1))
    normal = GaussianShape()
    recursion = {
        "static": Dcc.scalar(0, 0, equal(6, 0.4)),
        "dcc": Dcc.scalar(0.02, 0.96, equal(6, 0.4)),
        "deco": TRUTHS["deco"],
    }
    truth = MovingGroupedT(recursion[dynamics], normal, normal, groups)
    found = fit(
        "grouped-t", path_of(truth, 6, 5000, rng), dynamics, groups=tuple("AAABBB"), errors=True
    )
    assert_recovered(found, truth.long_run)


@pytest.mark.parametrize("size", [4, 60])
def test_a_grouped_t_with_equal_nus_is_the_t_copula(size, rng):
    plain = Elliptical(equal(size, 0.4), StudentShape(3.0))
    grouped = GroupedT(plain.correlation, Groups({"A": 3.0, "B": 3.0}, (0, 1) * (size // 2)))
    scores = np.vstack([plain.simulate(50, rng), np.full(size, -6.0), np.full(size, 0.01)])
    np.testing.assert_allclose(grouped.logpdf(scores), plain.logpdf(scores), atol=1e-6)
    np.testing.assert_allclose(grouped.rosenblatt(scores), plain.rosenblatt(scores), atol=1e-6)
    np.testing.assert_allclose(grouped.tail_dependence()[0], plain.tail_dependence()[0], atol=1e-5)


def test_moving_nu_matches_its_twin(four):
    scores = four[:150]
    process = MovingNu(Deco(Smoother(0.5, 0.03, 0.95, 0.4), 4), Smoother(12.0, 0.1, 0.8, 20.0))
    correlations = twins.correlations(
        "deco", scores, process.params, np.inf, None, process.deco.long_run
    )
    nu = 12.0
    grid = np.geomspace(2.05, 50, 80)
    expected = []
    for day, correlation in zip(scores, correlations, strict=False):
        held = np.clip(nu, 2.05, 50)
        expected.append(
            twins.elliptical_logpdf(twins.copula_quantiles(day, held), correlation, held)
        )
        own = equal(4, np.clip(twins.equicorrelation_update(day), -0.333, 0.9999))
        fits = [
            twins.elliptical_logpdf(twins.copula_quantiles(day, each), own, each) for each in grid
        ]
        nu = process.params["nu_omega"] + 0.1 * grid[np.argmax(fits)] + 0.8 * nu
    np.testing.assert_allclose(process.logpdf(scores), expected, atol=1e-6)


def test_moving_nu_is_recovered_and_told_from_a_constant_one(rng):
    deco = Deco(Smoother(0.3, 0.03, 0.95, 0.25), 25)
    truth = MovingNu(deco, Smoother(12.0, 0.12, 0.6, 16.0))
    found = fit("t", path_of(truth, 25, 3000, rng), "moving-nu-deco", errors=True)
    assert_recovered(found, truth)
    assert 2 * (found.loglik - found.restricted[1]) > 20
    still = fit("t", path_of(Moving(deco, T8, GaussianShape()), 25, 3000, rng), "moving-nu-deco")
    assert 0 <= 2 * (still.loglik - still.restricted[1]) + 1e-6 < 9.2


def test_a_tse_tsui_memory_shorter_than_the_dimension_is_refused(four):
    with pytest.raises(engine.InputError, match="positive definite"):
        fit("t", four, "tse-tsui", memory=3)


def test_joint_t_innovations_have_the_multivariate_t_likelihood(trio):
    fitted = engine.fit(trio.iloc[-400:], JointT.like(classic(), "dcc"))
    a, b, nu = fitted.copula.params.values()
    z = fitted.scores
    sigmas = fitted.volatility.to_numpy()
    days = zip(z, twins.dcc_correlations(z, a, b, np.inf), strict=False)
    expected = sum(stats.multivariate_t(shape=r * (nu - 2) / nu, df=nu).logpdf(x) for x, r in days)
    assert fitted.loglik == pytest.approx(expected - np.log(sigmas).sum(), abs=1e-7)
    np.testing.assert_allclose(
        fitted.simulate(200_000).std(), fitted.forecast().volatility, rtol=0.015
    )


@pytest.mark.parametrize("days", [7, 300])
@pytest.mark.parametrize("family", ["gaussian", "t"])
@pytest.mark.parametrize("dynamics", ["dcc", "adcc"])
def test_the_likelihood_without_news_is_the_recursions_at_zero(four, days, family, dynamics):
    family, dynamics, scores = FAMILIES[family], DYNAMICS[dynamics], four[:days]
    point = np.array([*dynamics.starts(scores)[0], *family.start])
    process = dynamics.process(family, np.r_[0.0, point[1:]], scores, FitOptions())
    found = dynamics.loglik_without_news(family, scores, FitOptions(), point)
    assert found == pytest.approx(process.logpdf(scores).sum(), rel=1e-10)


def test_a_warm_start_reaches_the_cold_optimum(stocks):
    scores = rank_scores(stocks.to_numpy()[:, :6])
    warm = None
    for end in range(800, 2900, 150):
        warm = fit("t", scores[end - 800 : end], warm=warm)
        assert warm.loglik == pytest.approx(fit("t", scores[end - 800 : end]).loglik, abs=1e-4)


def test_a_gaussian_copula_on_normal_margins_is_dcc_normal(trio):
    returns = trio.iloc[-400:].copy()
    returns.iloc[200, 0] = -40
    fitted = engine.fit(returns, classic(innovations="normal", copula="gaussian"))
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
