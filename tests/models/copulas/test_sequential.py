from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import engine
from engine.models.copulas.dynamic.compounding import Piece, fit_piece
from engine.models.copulas.dynamic.sequential import links_for, validity
from engine.models.copulas.fit import FitOptions
from engine.numerics.orthants import elliptical_orthant
from tests import twins
from tests.classic import classic

PIECE = Piece(a=0.05, b=0.9, rho=0.7, nu=6.0, alpha=0.35, beta=0.1, window=5)
MODEL = classic(dynamics="sequential")


def slow_cdf(piece, u, v, rho):
    inner = np.column_stack([u ** (1 - piece.alpha), v ** (1 - piece.beta)])
    return (
        u**piece.alpha
        * v**piece.beta
        * elliptical_orthant(inner, np.array([[1, rho], [rho, 1]]), piece.nu)[0]
    )


def test_density_and_conditional_are_derivatives_of_the_khoudraji_cdf(rng):
    u, v = rng.uniform(0.02, 0.98, (2, 30))
    rho = np.array(0.7)
    h = 1e-4
    corner = {
        (i, j): slow_cdf(PIECE, u + i * h, v + j * h, 0.7) for i in (-1, 0, 1) for j in (-1, 0, 1)
    }
    np.testing.assert_allclose(PIECE.cdf(u, v, rho), corner[0, 0], atol=1e-6)
    np.testing.assert_allclose(
        PIECE.given_second(u, v, rho), (corner[0, 1] - corner[0, -1]) / (2 * h), atol=1e-5
    )
    mixed = (corner[1, 1] - corner[1, -1] - corner[-1, 1] + corner[-1, -1]) / (4 * h * h)
    np.testing.assert_allclose(np.exp(PIECE.logpdf(u, v, rho)), mixed, rtol=1e-3)


def test_a_piece_is_recovered(rng):
    """The larger of two independent draws, each raised to its power, has the Khoudraji copula."""
    grades = np.empty((6000, 2))
    rho = PIECE.rho
    powers = np.array([PIECE.alpha, PIECE.beta])
    quantiles = []
    for t in range(len(grades)):
        x = (
            np.linalg.cholesky([[1, rho], [rho, 1]])
            @ rng.normal(size=2)
            * np.sqrt(6 / rng.chisquare(6))
        )
        grades[t] = np.maximum(
            special.stdtr(6, x) ** (1 / (1 - powers)), rng.random(2) ** (1 / powers)
        )
        quantiles = [*quantiles[-4:], special.stdtrit(6, grades[t])]
        if len(quantiles) == 5:
            rho = (
                0.05 * PIECE.rho
                + 0.05 * twins.unit_diagonal(np.transpose(quantiles) @ quantiles)[0, 1]
                + 0.9 * rho
            )
    piece, found = fit_piece(*grades.T, 5, False, FitOptions(errors=True))
    for name, value in PIECE.params.items():
        assert abs(piece.params[name] - value) < 3.5 * found.errors[name] < 1.5 * max(value, 0.2), (
            name
        )


def test_five_series_have_the_papers_problems_and_fifteen_stay_few():
    assert Counter(len(rest) + 1 for _, rest in links_for(5, 0)) == {2: 10, 3: 30, 4: 20, 5: 5}
    assert len(links_for(15, 0)) <= 105 + 3 * 13
    assert links_for(15, 0) == links_for(15, 0) != links_for(15, 1)


def test_the_joint_cdf_averages_the_three_orderings_and_draws_nothing(trio):
    fitted = engine.fit(trio.iloc[-300:], MODEL)
    today = fitted.copula_on(300)
    grades = np.array([[0.1], [0.2], [0.3]])

    def piece(link, u, v):
        return slow_cdf(today.pieces[link], u, v, today.rhos[link])

    orderings = [
        piece((i, (j, k)), grades[i], piece((j, (k,)), grades[j], grades[k]))
        for i, j, k in ((0, 1, 2), (1, 0, 2), (2, 0, 1))
    ]
    assert today.cdf(grades.T)[0] == pytest.approx(np.mean(orderings), rel=1e-4)
    assert today.cdf(np.array([1, 0.3, 1]))[0] == pytest.approx(0.3)
    with pytest.raises(engine.InputError, match="no scenarios"):
        fitted.simulate(10)


def test_for_a_pair_it_is_the_tse_tsui_t_copula(trio):
    fitted = engine.fit(trio.iloc[-500:, 1:], MODEL)
    own = fitted.copula.process.pieces[0, (1,)]
    x = twins.copula_quantiles(fitted.scores, own.nu)
    correlations = twins.tse_tsui_correlations(
        x, own.a, own.b, np.array([[1, own.rho], [own.rho, 1]]), 5
    )
    assert fitted.copula.loglik == pytest.approx(
        twins.dynamic_logpdf(fitted.scores, correlations, own.nu).sum(), abs=1e-5
    )


def test_reference_validity_of_gaussian_pieces():
    pair = Piece(0, 0, 0.5, 300.0, 0, 0, 5)
    negative, mean_grade = validity(pair, replace(pair, rho=0.55))
    # The reference is "about 0.3%". A finer grid finds more, since less cancels inside a box.
    assert 0.002 < validity(pair, replace(pair, rho=0.55), cells=8)[0] < 0.004 < negative < 0.01
    assert mean_grade == pytest.approx(0.41, abs=0.01)
    assert validity(pair, replace(pair, rho=0.0)) == pytest.approx((0, 0.5), abs=1e-3)
