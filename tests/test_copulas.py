import mpmath
import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import special

import engine
from engine.copulas import FAMILIES
from engine.copulas.clayton import Clayton
from engine.copulas.elliptical import Elliptical
from engine.copulas.gaussian import GaussianShape
from engine.copulas.gumbel import Gumbel
from engine.copulas.student import StudentShape
from engine.dependence.ranks import rank_scores
from tests import twins

GENERATORS = {
    Clayton: (lambda t, a: (1 + t) ** (-1 / a), lambda u, a: u**-a - 1),
    Gumbel: (lambda t, a: mpmath.exp(-(t ** (1 / a))), lambda u, a: (-mpmath.log(u)) ** a),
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
    copula, scores = elliptical([0.6, -0.3, 0.1], nu), rng.normal(size=(50, 3)) * 2
    expected = twins.elliptical_logpdf(twins.copula_quantiles(scores, nu), copula.correlation, nu)
    np.testing.assert_allclose(copula.logpdf(scores), expected, atol=1e-7)


@pytest.mark.parametrize("name", ["clayton", "gumbel", "survival-clayton", "survival-gumbel"])
def test_pairs_match_vinecopulib(trio, name):
    scores = rank_scores(trio.to_numpy()[:, 1:])
    copula = FAMILIES[name].fit(scores).process.long_run
    peer = pv.Bicop(
        family=getattr(pv.BicopFamily, name.removeprefix("survival-")),
        rotation=180 * name.startswith("survival"),
        parameters=np.array([[copula.params["theta"]]]),
    )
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
    weakest, strongest = family(family.coordinate.lower, 4), family(family.coordinate.upper, 4)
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
    import pandas as pd

    returns = pd.DataFrame(rng.normal(size=(35, 40)) + rng.normal(size=(35, 1)))
    fitted = engine.fit(returns, engine.Model(volatility="constant", dynamics=dynamics))
    assert any("shrunk" in note for note in fitted.copula.notes)
    assert np.isfinite(fitted.simulate(10).to_numpy()).all()
