"""The skew-t copula, beyond the contract that all families share."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import engine
from engine.models.copulas import DYNAMICS, FAMILIES, dynamics_for
from engine.models.copulas.correlation import second_moments, to_correlation
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.skewed.copula import SkewT
from engine.models.copulas.skewed.law import SkewLaw
from engine.models.copulas.skewed.mixing import bessel_ratio, bessel_term
from engine.models.copulas.skewed.moving import MovingSkewT
from engine.models.copulas.skewed.residuals import Residuals
from engine.models.copulas.student import StudentShape
from engine.numerics.ranks import rank_scores
from engine.runtime.cache.codec import decode, encode
from engine.study.classroom.playground import PlaygroundSettings, playground
from engine.views.classroom import playground as playground_view
from engine.views.dependence import tail_dependence
from engine.views.model import copula_details
from tests.classic import classic
from tests.models.copulas.skew_twin import SkewTwin

CORRELATION = np.array([[1, 0.6, 0.3], [0.6, 1, 0.5], [0.3, 0.5, 1]])
GAMMAS = (-0.4, -0.2, -0.3)
SCORES = np.array([[-2.3, -2, -1.6], [2.3, 2, 1.6], [-1.3, 1.3, -0.5], [0.1, 0, 0.4], [4, 3, 6.5]])
LAWS = [(2.5, (-0.3, -0.3, -0.3)), (8.0, GAMMAS), (5.0, (0.6, -0.1, 0.0)), (120.0, (-2.0,) * 3)]


def fit(scores, dynamics="dcc", warm=None, family="skew-t", **settings):
    return DYNAMICS[dynamics].fit(FAMILIES[family], scores, FitOptions(**settings), warm)


def equal(size, rho):
    return np.full((size, size), rho) + (1 - rho) * np.eye(size)


def texts(blocks):
    return " ".join(getattr(block, "text", "") for block in blocks)


@pytest.fixture(scope="module")
def four(stocks):
    return rank_scores(stocks[["JPM", "XOM", "BAC", "CVX"]].to_numpy()[-803:])


def test_reference_log_densities():
    grades = [[0.01, 0.02, 0.05], [0.99, 0.98, 0.95], [0.1, 0.9, 0.3], [1e-5, 1e-4, 1e-3]]
    found = SkewT(CORRELATION, SkewLaw(8.0, GAMMAS)).logpdf(special.ndtri(grades))
    np.testing.assert_allclose(found, [3.75402626, 3.39162559, -1.97993611, 11.81478488], atol=2e-8)


@pytest.mark.parametrize("order", [1.525, 4.0, 25.3])
def test_bessel_terms_match_scipy(order):
    s = np.geomspace(1e-8, 1e8, 200)
    scaled = special.kve(order, s)
    constant = (1 - order) * np.log(2) - special.gammaln(order)
    expected = constant + order * np.log(s) + np.log(scaled)
    np.testing.assert_allclose(bessel_term(order, s), expected, atol=1e-8)
    expected = s * special.kve(order - 1, s) / scaled
    np.testing.assert_allclose(bessel_ratio(order, s), expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(("nu", "gammas"), LAWS)
def test_density_and_rosenblatt_transform_match_the_twin(nu, gammas):
    copula = SkewT(CORRELATION, SkewLaw(nu, gammas))
    twin = SkewTwin(nu, gammas)
    expected = [twin.logpdf(day, CORRELATION) for day in SCORES[:4]]
    np.testing.assert_allclose(copula.logpdf(SCORES[:4]), expected, atol=1e-6)
    expected = [twin.last_grade(day, CORRELATION) for day in SCORES[:4]]
    np.testing.assert_allclose(copula.rosenblatt(SCORES[:4])[:, -1], expected, atol=1e-6)


@pytest.mark.parametrize("nu", [2.05, 4.0, 20.0, 300.0])
@pytest.mark.parametrize("gamma", [-2.0, -0.02, 0.4])
def test_scores_keep_their_precision_in_both_tails(nu, gamma):
    law = SkewLaw(nu, gamma)
    scores = np.linspace(-20, 20, 801)[:, None]
    quantiles = law.quantiles(scores)
    assert (np.diff(quantiles, axis=0) > 0).all()
    np.testing.assert_allclose(law.scores(quantiles), scores, atol=1e-6)
    light = np.array([[-6.5 * np.sign(gamma)]])
    expected = SkewTwin(nu, [gamma]).quantiles(light[0])
    np.testing.assert_allclose(law.quantiles(light)[0], expected, rtol=1e-6)


def test_without_skew_it_is_the_t_copula():
    skewed = SkewT(CORRELATION, SkewLaw(4.5, 0.0))
    student = Elliptical(CORRELATION, StudentShape(4.5))
    scores = np.vstack([SCORES, [-11, -11, 8.3]])
    np.testing.assert_allclose(skewed.logpdf(scores), student.logpdf(scores), atol=1e-6)
    np.testing.assert_allclose(skewed.rosenblatt(scores), student.rosenblatt(scores), atol=1e-6)
    np.testing.assert_allclose(skewed.tau(), student.tau(), atol=1e-6)


@pytest.mark.parametrize(
    ("grades", "above"),
    [
        ([1e-4, 1e-3], [0, 0]),
        ([0.9999, 0.999], [1, 1]),
        ([0.01, 0.9], [0, 1]),
        ([0.001] * 5, [0] * 5),
        ([0.99] * 5, [1] * 5),
        ([0.05, 0.1, 0.8, 0.02], [0, 0, 1, 0]),
    ],
)
def test_rare_orthants_match_the_twin(grades, above):
    size = len(grades)
    gammas = tuple(np.linspace(-0.5, -0.2, size).tolist())
    copula = SkewT(equal(size, 0.4), SkewLaw(5.0, gammas))
    [value], [error] = copula.orthant(np.array([grades]), np.array(above, bool))
    assert value == pytest.approx(SkewTwin(5.0, gammas).orthant(grades, above, 0.4), abs=error)
    assert error < 0.003 * value


def test_pair_measures_with_a_gamma_for_each_series(rng):
    copula = SkewT(CORRELATION, SkewLaw(4.0, (-0.8, 0.3, -0.3)))
    sample = copula.simulate(60_000, rng)
    lower, upper = copula.tail_dependence()
    for i, j in ((0, 1), (0, 2)):
        seen = stats.kendalltau(sample[:, i], sample[:, j]).statistic
        assert copula.tau()[i, j] == pytest.approx(seen, abs=0.01)
    twin = SkewTwin(4.0, (-0.8, -0.3))
    assert lower[0, 2] == pytest.approx(100 * twin.orthant([0.01] * 2, [0, 0], 0.3), rel=1e-6)
    assert upper[0, 2] == pytest.approx(100 * twin.orthant([0.99] * 2, [1, 1], 0.3), rel=1e-6)


@pytest.mark.parametrize(("nu", "gamma"), [(8.0, -0.4), (3.0, 0.2)])
def test_a_static_fit_recovers_its_parameters_and_rejects_the_t(nu, gamma, rng):
    scores = SkewT(CORRELATION, SkewLaw(nu, gamma)).simulate(6000, rng)
    found = fit(scores, "static", errors=True)
    assert found.converged
    for name, truth in {"nu": nu, "gamma": gamma}.items():
        assert found.params[name] == pytest.approx(truth, abs=3 * found.errors[name])
        assert found.errors[name] < 0.15 * abs(truth)
    copula = found.process.long_run
    np.testing.assert_allclose(copula.correlation, CORRELATION, atol=0.04)
    assert found.loglik == pytest.approx(copula.logpdf(scores).sum(), abs=1e-4)
    for step in (-0.003, 0.003):
        nearby = replace(copula, correlation=copula.correlation + step * (1 - np.eye(3)))
        assert nearby.logpdf(scores).sum() < found.loglik
    _, restricted, freedom = found.restricted
    assert (restricted, freedom) == (fit(scores, "static", family="t").loglik, 1)
    assert found.loglik > restricted + 10


def residuals_of(law, scores):
    return Residuals.of(law, second_moments(StudentShape(law.nu).quantiles(scores)))


def test_the_shocks_have_the_correlations_of_the_normal_part(rng):
    law = SkewLaw(6.0, -0.5)
    scores = SkewT(CORRELATION, law).simulate(100_000, rng)
    shocks = residuals_of(law, scores).quantiles(scores)
    np.testing.assert_allclose(to_correlation(second_moments(shocks)), CORRELATION, atol=0.015)
    assert np.corrcoef(StudentShape(6.0).quantiles(scores).T)[0, 2] > CORRELATION[0, 2] + 0.07


def test_a_dynamic_fit_recovers_its_parameters(rng):
    law = SkewLaw(6.0, -0.4)
    still = SkewT(equal(5, 0.4), law).simulate(20_000, rng)
    driver = residuals_of(law, still)
    recursion = Dcc.scalar(0.03, 0.95, second_moments(driver.quantiles(still)))
    process = MovingSkewT(recursion, StudentShape(6.0), driver, law)
    scores = process.simulate(np.empty((0, 5)), 4000, 1, rng)[:, 0]
    for estimator in ("full", "all-pairs"):
        found = fit(scores, estimator=estimator, errors=True)
        assert found.converged
        for name, truth in process.params.items():
            assert found.params[name] == pytest.approx(truth, abs=3 * found.errors[name])
            assert found.errors[name] < 0.15 * abs(truth)


@pytest.mark.parametrize("dynamics", ["dcc", "adcc"])
def test_the_moving_likelihood_is_that_of_each_day_s_copula(four, dynamics):
    found = fit(four, dynamics)
    process = found.process
    state = process.recursion.begin()
    expected = []
    for day, shocks in zip(four, process.driver.quantiles(four), strict=True):
        expected.append(SkewT(to_correlation(state[0]), process.law).logpdf(day[None])[0])
        state = process.recursion.step(state, shocks)
    np.testing.assert_allclose(process.logpdf(four), expected, atol=1e-9)
    assert found.converged
    assert found.loglik == pytest.approx(sum(expected), abs=1e-7)
    assert found.loglik >= found.restricted[1] == fit(four, dynamics, family="t").loglik
    tomorrow = SkewT(to_correlation(state[0]), process.law)
    where = four, np.array([[3, 1]]), np.array([len(four)])
    assert process.tau_paths(*where)[0, 0] == pytest.approx(tomorrow.tau()[1, 3])
    assert process.tail_paths(*where)[0, 0] == pytest.approx(tomorrow.tail_dependence()[0][1, 3])


def test_the_composite_likelihood_is_a_sum_over_pairs_and_gives_no_test(four):
    found = fit(four[:200], estimator="contiguous")
    process = found.process
    total = 0.0
    for day, copula in zip(four, process.copulas(four, np.arange(200)), strict=False):
        for pair in (slice(0, 2), slice(1, 3), slice(2, 4)):
            total += SkewT(copula.correlation[pair, pair], process.law).logpdf(day[None, pair])[0]
    assert found.loglik == pytest.approx(total, abs=1e-7)
    assert found.likelihood.startswith("composite")
    assert found.restricted is None


def test_a_warm_start_reaches_the_same_peak(four):
    cold = fit(four[25:])
    warm = fit(four[25:], warm=fit(four[:-25]))
    assert warm.loglik == pytest.approx(cold.loglik, abs=1e-3)
    assert warm.params == pytest.approx(cold.params, rel=0.02)


def test_a_bound_is_reported(rng):
    scores = Elliptical(CORRELATION, StudentShape(1.5)).simulate(800, rng)
    assert any("nu is at its lower bound" in note for note in fit(scores, "static").notes)


def test_a_fit_survives_the_cache(four):
    found = fit(four)
    assert (decode(encode(found)).process.logpdf(four) == found.process.logpdf(four)).all()


def test_the_model_moves_by_default_and_its_paths_fall_together(trio):
    model = classic(copula="skew-t")
    assert model.dynamics == "dcc"
    assert dynamics_for("skew-t") == ["static", "dcc", "adcc"]
    fitted = engine.fit(trio, model)
    paths = fitted.copula.process.simulate(fitted.scores, 3, 40_000, np.random.default_rng(1))
    assert fitted.copula.params["gamma"] < 0
    assert stats.kstest(paths[-1, :, 0], "norm").pvalue > 1e-3
    assert (paths < -2).all(axis=2).sum() > 1.1 * (paths > 2).all(axis=2).sum()


def test_what_is_shown_names_the_quantile_and_the_true_correlations(trio):
    study = engine.Study(trio, classic(copula="skew-t", dynamics="static"))
    result = study.tail_dependence(method="model")
    fitted = study.fit(errors=True)
    copula = fitted.copula.process.long_run
    assert result.to_dict()["quantile"] == 0.01
    assert result.lower.iloc[0, 1] == pytest.approx(100 * copula.cdf(np.array([0.01, 0.01, 1]))[0])
    assert "worst 1% of" in tail_dependence.finding(result).text
    assert "most extreme 1% of days" in tail_dependence.finding(result, "difference").text
    assert "Lower tail dependence at the 1% quantile" in result.figures()
    assert fitted.errors.loc["rho (JPM, BAC)", "estimate"] == copula.correlation[0, 1]
    assert "gamma is 0" in texts(copula_details.describe(fitted))
    assert "on a bound" not in texts(copula_details.describe(fitted))


@pytest.mark.parametrize(("tau", "nu", "rotation"), [(0.0, 2.5, 0), (0.9, 30, 180), (0.5, 4, 90)])
def test_the_classroom_matches_its_tau_and_names_the_quantile(tau, nu, rotation):
    settings = PlaygroundSettings(
        play_first="skew-t", play_second="t", play_tau=tau, play_nu=nu, play_rotation=rotation
    )
    result = playground(settings)
    skewed, student = result.implied.to_dict("records")
    assert skewed["tau"] == pytest.approx(student["tau"], abs=1e-4)
    assert skewed["lower"] == pytest.approx(skewed["follows"])
    assert "read at the 1% quantile" in texts(playground_view.describe(result))
