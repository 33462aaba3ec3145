import mpmath
import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy import special, stats

import engine
from engine.models.copulas import FAMILIES
from engine.models.copulas.clayton import Clayton
from engine.models.copulas.correlation import likelihood_errors
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.frank import Frank
from engine.models.copulas.gaussian import GaussianShape
from engine.models.copulas.gumbel import Gumbel
from engine.models.copulas.joe import Joe
from engine.models.copulas.nested_gumbel import NestedGumbel
from engine.models.copulas.rotation import Rotated
from engine.models.copulas.student import StudentShape
from engine.numerics.counting import kendall_matrix
from engine.numerics.ranks import rank_scores
from tests import twins
from tests.classic import classic

GENERATORS = {
    Clayton: (lambda t, a: (1 + t) ** (-1 / a), lambda u, a: u**-a - 1),
    Gumbel: (lambda t, a: mpmath.exp(-(t ** (1 / a))), lambda u, a: (-mpmath.log(u)) ** a),
    Frank: (
        lambda t, a: -mpmath.log(1 + mpmath.expm1(-a) * mpmath.exp(-t)) / a,
        lambda u, a: -mpmath.log(mpmath.expm1(-a * u) / mpmath.expm1(-a)),
    ),
    Joe: (
        lambda t, a: 1 - (-mpmath.expm1(-t)) ** (1 / a),
        lambda u, a: -mpmath.log(1 - (1 - u) ** a),
    ),
}
KOLE_GRADES = np.array([[0.1, 0.1, 0.1], [0.025, 0.1, 0.1], [0.01, 0.01, 0.01]])


def elliptical(correlations, nu=np.inf):
    size = {1: 2, 3: 3}[len(correlations)]
    upper = np.zeros((size, size))
    upper[np.triu_indices(size, 1)] = correlations
    return Elliptical(
        upper + upper.T + np.eye(size), GaussianShape() if np.isinf(nu) else StudentShape(nu)
    )


@pytest.mark.parametrize(
    ("name", "correlations", "params", "loglik"),
    [
        ("gaussian", [0.8668, 0.5533, 0.5188], {}, 2559.127),
        ("t", [0.8789, 0.5538, 0.5211], {"nu": (4.634, 1e-3)}, 2783.778),
        ("clayton", None, {"theta": (1.19930, 1e-5)}, 1633.652),
        ("gumbel", None, {"theta": (1.73938, 1e-5)}, 1725.884),
        ("frank", None, {"theta": (4.90465, 1e-5)}, 1685.010),
        ("joe", None, {"theta": (1.93663, 1e-5)}, 1307.768),
    ],
)
def test_reference_static_fits(trio, name, correlations, params, loglik):
    fit = FAMILIES[name].fit(rank_scores(trio.to_numpy()))
    assert fit.loglik == pytest.approx(loglik, abs=1e-3)
    assert fit.params == {
        key: pytest.approx(value, abs=digit) for key, (value, digit) in params.items()
    }
    if correlations:
        found = fit.process.long_run.correlation[np.triu_indices(3, 1)]
        np.testing.assert_allclose(found, correlations, atol=1e-4)


@pytest.mark.parametrize(
    ("copula", "expected"),
    [
        (elliptical([-0.2, 0.471, -0.073]), [1.50693e-3, 4.03043e-4, 2.22625e-6]),
        (elliptical([-0.195, 0.471, -0.074], 12.1), [2.41977e-3, 8.5608e-4, 2.97845e-5]),
        (
            Rotated(NestedGumbel((0, 2, 1), (1.42, 1.0)), -np.ones(3)),
            [4.22649e-3, 1.6388e-3, 3.75863e-5],
        ),
    ],
)
def test_kole_joint_falls(copula, expected):
    np.testing.assert_allclose(copula.cdf(KOLE_GRADES), expected, rtol=5e-5)


def test_reference_corner_frequencies_and_tail_coefficients():
    corners = elliptical([0.747]).cdf(np.repeat([[0.05], [0.1], [0.2]], 2, axis=1))
    np.testing.assert_allclose(100 * corners, [2.1857, 5.0961, 12.0092], atol=5e-5)
    for rho, expected in ((0.5, 0.253170), (0.0, 0.075587)):
        for tail in elliptical([rho], 4.0).tail_dependence():
            assert tail[0, 1] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("nu", [np.inf, 4.5])
def test_elliptical_density_matches_scipy(nu, rng):
    copula = elliptical([0.6, -0.3, 0.1], nu)
    scores = rng.normal(size=(50, 3)) * 2
    expected = twins.elliptical_logpdf(twins.copula_quantiles(scores, nu), copula.correlation, nu)
    np.testing.assert_allclose(copula.logpdf(scores), expected, atol=1e-7)


@pytest.mark.parametrize("base", ["clayton", "gumbel", "joe", "frank"])
@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_pairs_match_vinecopulib(trio, base, rotation):
    scores = rank_scores(trio.to_numpy()[:, 1:]) * [1, -1 if rotation % 180 else 1]
    rotation = 0 if base == "frank" else rotation  # It turns by the sign of theta instead.
    name = {0: base, 180: f"survival-{base}"}.get(rotation, f"{base}-{rotation}")
    copula = FAMILIES[name].fit(scores).process.long_run
    theta = np.array([[copula.params["theta"]]])
    peer = pv.Bicop(family=getattr(pv.BicopFamily, base), rotation=rotation, parameters=theta)
    assert abs(peer.tau) > 0.2
    assert copula.tau()[0, 1] == pytest.approx(peer.tau, abs=1e-6)
    grades = special.ndtr(scores[:200])
    np.testing.assert_allclose(np.exp(copula.logpdf(scores[:200])), peer.pdf(grades), rtol=1e-8)
    np.testing.assert_allclose(copula.cdf(grades), peer.cdf(grades), rtol=1e-7)


@pytest.mark.parametrize("family", GENERATORS)
@pytest.mark.parametrize("theta", [1.2, 8.0])
def test_density_of_twenty_series_matches_high_precision_derivatives(family, theta, rng):
    psi, inverse = GENERATORS[family]
    scores = family(theta, 20).simulate(1, rng)
    with mpmath.workdps(60):
        a = mpmath.mpf(theta)
        ts = [inverse(mpmath.ncdf(z), a) for z in scores[0]]
        joint = mpmath.diff(lambda t: psi(t, a), sum(ts), 20, relative=True)
        expected = mpmath.log(joint / mpmath.fprod(mpmath.diff(lambda s: psi(s, a), t) for t in ts))
    assert family(theta, 20).logpdf(scores)[0] == pytest.approx(float(expected), abs=1e-8)


@pytest.mark.parametrize("family", GENERATORS)
@pytest.mark.parametrize(
    ("theta", "size", "tail"), [(1.3, 30, 0.1), (1.02, 12, 0.01), (6.0, 15, 0.05), (1.5, 8, 1e-3)]
)
def test_upper_orthants_of_many_series_do_not_cancel(family, theta, size, tail):
    psi, inverse = GENERATORS[family]
    with mpmath.workdps(80):
        a = mpmath.mpf(theta)
        t = inverse(1 - mpmath.mpf(tail), a)
        expected = sum(
            (-1) ** k * mpmath.binomial(size, k) * psi(k * t, a) for k in range(size + 1)
        )
    [value], _ = family(theta, size).orthant(np.full((1, size), 1 - tail), np.ones(size, bool))
    assert value == pytest.approx(float(expected), rel=1e-4, abs=0)


@pytest.mark.parametrize("family", GENERATORS)
def test_both_ends_of_the_parameter_range(family, rng):
    weakest = family(family.coordinate.lower, 4)
    strongest = family(family.coordinate.upper, 4)
    np.testing.assert_allclose(weakest.logpdf(rng.normal(size=(100, 4))), 0, atol=1e-3)
    assert abs(np.corrcoef(weakest.simulate(5000, rng).T)[0, 1]) < 0.05
    sample = strongest.simulate(5000, rng)
    assert np.isfinite(strongest.logpdf(np.vstack([sample, [[-8, 8, -8, 8], [8, 8, 8, 8]]]))).all()
    assert sample.std(axis=0) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("nu", [3.5, 20.0])
def test_nu_is_recovered(nu, rng):
    fit = FAMILIES["t"].fit(elliptical([0.5, 0.3, 0.4], nu).simulate(30_000, rng))
    assert 1 / fit.params["nu"] == pytest.approx(1 / nu, abs=0.012)


def test_negative_dependence_is_named(rng):
    fit = FAMILIES["clayton"].fit(elliptical([-0.5]).simulate(500, rng))
    assert "independence" in fit.notes[0]
    assert "cannot hold the negative dependence" in fit.notes[1]


@pytest.mark.parametrize("dynamics", ["static", "dcc"])
def test_more_series_than_the_window_supports_are_repaired_and_said_so(dynamics, rng):
    returns = pd.DataFrame(rng.normal(size=(35, 40)) + rng.normal(size=(35, 1)))
    fitted = engine.fit(returns, classic(volatility="constant", dynamics=dynamics))
    assert any("shrunk" in note for note in fitted.copula.notes)
    assert np.isfinite(fitted.simulate(10).to_numpy()).all()


def test_nested_gumbel_density_is_the_mixed_derivative_of_its_cdf():
    copula = NestedGumbel((2, 0, 3, 1), (3.0, 1.8, 1.2))
    point = [0.3, 0.8, 0.4, 0.55]

    def cdf(*grades):
        joined = grades[2]
        for theta, u in zip(copula.thetas, (grades[0], grades[3], grades[1]), strict=True):
            joined = mpmath.exp(
                -(
                    ((-mpmath.log(joined)) ** theta + (-mpmath.log(u)) ** theta)
                    ** (1 / mpmath.mpf(theta))
                )
            )
        return joined

    assert copula.cdf(np.array(point))[0] == pytest.approx(float(cdf(*point)))
    density = np.exp(copula.logpdf(special.ndtri([point])))[0]
    assert density == pytest.approx(float(mpmath.diff(cdf, point, (1, 1, 1, 1))), rel=1e-9)


def test_nesting_puts_the_strongest_pair_first_and_equal_thetas_are_plain_gumbel(trio, rng):
    fit = FAMILIES["nested-gumbel"].fit(
        rank_scores(trio.to_numpy()[:, ::-1]), FitOptions(("XOM", "BAC", "JPM"))
    )
    assert list(fit.params) == ["theta1 (BAC, JPM)", "theta2 (+ XOM)"]
    scores = rng.normal(size=(20, 20))
    flat = NestedGumbel(tuple(range(20)), (1.4,) * 19)
    np.testing.assert_allclose(flat.logpdf(scores), Gumbel(1.4, 20).logpdf(scores), atol=1e-9)
    grades = np.full((1, 20), 0.9)
    above = np.ones(20, bool)
    [value], [error] = flat.orthant(grades, above)
    assert value == pytest.approx(Gumbel(1.4, 20).orthant(grades, above).value[0], abs=error)


def test_inverting_tau_lands_43_points_below_the_maximum(stocks):
    scores = rank_scores(stocks.to_numpy())
    full, inverted = (
        FAMILIES["t"].fit(scores, FitOptions(estimator=name)) for name in ("auto", "tau")
    )
    assert full.loglik - inverted.loglik == pytest.approx(43, abs=0.5)


def test_kendall_matrix_matches_scipy_with_ties(trio):
    rounded = trio.round(0)
    np.testing.assert_allclose(
        kendall_matrix(rounded.to_numpy()), rounded.corr("kendall"), atol=1e-12
    )


def test_a_tau_matrix_that_is_not_positive_definite_is_repaired_and_said_so(rng):
    fit = FAMILIES["t"].fit(rng.normal(size=(30, 28)), FitOptions(estimator="tau"))
    assert any("not positive definite" in note for note in fit.notes)
    assert np.isfinite(fit.loglik)


def test_correlation_errors_match_koles_table():
    gaussian = elliptical([-0.2, 0.471, -0.073])
    t = elliptical([-0.195, 0.471, -0.074], 12.1)
    for copula, published in ((gaussian, [0.024, 0.018, 0.026]), (t, [0.026, 0.020, 0.027])):
        errors = likelihood_errors(copula.correlation, copula.shape.nu, 1499)[np.triu_indices(3, 1)]
        np.testing.assert_allclose(errors, published, atol=1e-3)


@pytest.mark.parametrize(("name", "estimator"), [("t", "auto"), ("t", "tau"), ("gumbel", "auto")])
def test_standard_errors_match_the_spread_of_estimates(name, estimator, rng):
    truth = Gumbel(1.6, 3) if name == "gumbel" else elliptical([0.6, 0.3, 0.2], 5.0)
    settings = FitOptions(estimator=estimator, errors=True)
    fits = [FAMILIES[name].fit(truth.simulate(1500, rng), settings) for _ in range(100)]
    found = pd.DataFrame([fit.params for fit in fits])
    if name == "t":
        found["rho (1, 2)"] = [fit.process.long_run.correlation[0, 1] for fit in fits]
    claimed = pd.DataFrame([fit.errors for fit in fits]).median()[found.columns]
    np.testing.assert_allclose(claimed, found.std(), rtol=0.25)


def test_a_vine_finds_tails_that_differ_by_pair_and_side(rng):
    crashes = Clayton(3.0, 2).simulate(3000, rng)
    rallies = pv.Bicop(family=pv.BicopFamily.gumbel, parameters=np.array([[2.0]]))
    third = rallies.hinv1(np.column_stack([stats.norm.cdf(crashes[:, 1]), rng.random(3000)]))
    vine = FAMILIES["vine"].fit(np.column_stack([crashes, special.ndtri(third)])).process.long_run
    lower, upper = vine.tail_dependence()
    assert {frozenset((edge.first, edge.second)) for edge in vine.first_tree} == {
        frozenset((0, 1)),
        frozenset((1, 2)),
    }
    assert (lower[0, 1], upper[0, 1]) == pytest.approx((2 ** (-1 / 3), 0), abs=0.04)
    assert (lower[1, 2], upper[1, 2]) == pytest.approx((0, 2 - 2**0.5), abs=0.04)
