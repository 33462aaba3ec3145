import numpy as np
import pytest

import engine
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.dynamic.low_rank_paths import LowRankPaths
from engine.models.copulas.dynamic.moving import Recursion
from tests.classic import classic


@pytest.mark.parametrize("dynamics", ["dcc", "adcc", "block-dcc"])
def test_paths_side_by_side_are_those_of_the_plain_recursion(stocks, dynamics, rng):
    returns = stocks.iloc[-400:, :5]
    groups = dict(zip(returns, "aabbb", strict=True))
    fitted = engine.fit(returns, classic(dynamics=dynamics), groups=groups)
    recursion = fitted.copula.process.recursion
    fast = recursion.paths(recursion.after(fitted.scores), 70)
    plain = Recursion.paths(recursion, Recursion.after(recursion, fitted.scores), 70)
    for white in rng.standard_t(3, (4, 5, 70)):
        drawn = plain.correlate(white)
        np.testing.assert_allclose(fast.correlate(white), drawn, rtol=1e-9, atol=1e-12)
        fast.step(drawn.T)
        plain.step(drawn.T)


def test_low_rank_paths_are_those_of_the_plain_recursion(rng):
    size = 45
    shocks = rng.standard_normal((300, size)) + rng.standard_normal((300, 1))
    recursion = Dcc.scalar(0.04, 0.93, shocks.T @ shocks / 300)
    today = recursion.after(shocks)
    fast = recursion.batches_of_paths(today, 6)(9)
    plain = Recursion.paths(recursion, today, 9)
    assert isinstance(fast, LowRankPaths)
    for white in rng.standard_t(3, (6, size, 9)):
        drawn = plain.correlate(white)
        np.testing.assert_allclose(fast.correlate(white), drawn, rtol=1e-9, atol=1e-12)
        fast.step(drawn.T)
        plain.step(drawn.T)
