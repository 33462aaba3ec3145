import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.dependence import kendall, ordering, tails
from engine.numerics.ranks import rank_grades


def test_rolling_tau_matches_scipy_with_ties(trio):
    x, y = trio.to_numpy()[:300, :2].round(0).T
    found = kendall.rolling_tau(x, y, 60)
    assert np.isnan(found[:59]).all()
    expected = [stats.kendalltau(x[t - 60 : t], y[t - 60 : t]).statistic for t in range(60, 301)]
    np.testing.assert_allclose(found[59:], expected, atol=1e-12)


def test_the_fan_summarises_the_daily_matrices(stocks):
    fitted = engine.fit(stocks.iloc[:, :5])
    fan = kendall.fan(fitted.copula.process.tau_paths, fitted.scores, stocks.index)
    for date in fan.index[[0, 700, -1]]:
        taus = fitted.kendall_tau(date).to_numpy()[np.triu_indices(5, 1)]
        expected = [taus.mean(), *np.quantile(taus, [0, 0.1, 0.5, 0.9, 1])]
        np.testing.assert_allclose(fan.loc[date], expected)


def test_empirical_tails_count_what_they_say(trio):
    returns = trio.iloc[-999:]
    lower, upper = tails.empirical_tail_dependence(rank_grades(returns.to_numpy()), 0.05)
    for matrix, pick in ((lower, pd.Series.nsmallest), (upper, pd.Series.nlargest)):
        shared = pick(returns["JPM"], 50).index.intersection(pick(returns["XOM"], 50).index)
        assert matrix[0, 2] == len(shared) / 50
    with pytest.raises(engine.InputError, match="holds only 1 of"):
        tails.empirical_tail_dependence(rank_grades(returns.to_numpy()), 0.001)


def test_clustering_puts_like_next_to_like(stocks):
    order = ordering.clustered(stocks[["JPM", "XOM", "KO", "BAC", "CVX", "PEP"]].corr())
    assert {frozenset(order[k : k + 2]) for k in (0, 2, 4)} == set(
        map(frozenset, [("JPM", "BAC"), ("XOM", "CVX"), ("KO", "PEP")])
    )
