import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.core.errors import InputError
from engine.risk.scenarios.backfill import backfilled
from engine.risk.scenarios.nearest import moved_onto
from engine.risk.scenarios.windows import lowest_apart, named_windows, window_of, window_sums

CLOSES = pd.bdate_range("2007-01-01", "2012-12-31")


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2008-09-12:2008-10-10", "2008-09-12", "2008-10-10"),
        (" Lehman 2008", "2008-09-12", "2008-10-10"),
        ("2008-09-14:2008-10-12", "2008-09-12", "2008-10-10"),
        ("2008-10", "2008-09-30", "2008-10-31"),
        ("2008-09:2008-10", "2008-08-29", "2008-10-31"),
        ("2008", "2007-12-31", "2008-12-31"),
        ("2008-09-15", "2008-09-12", "2008-09-15"),
    ],
)
def test_dates_run_from_close_to_close(text, start, end):
    window = window_of(text, CLOSES)
    assert list(CLOSES[[window.first, window.last]]) == list(pd.to_datetime([start, end]))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("covid", "does not cover Covid"),
        ("2006-12-01:2007-03-01", "runs from 2007-01-01"),
        ("2008-10-10:2008-09-12", "must end after"),
        ("2008-09-13:2008-09-14", "no return"),
        ("2008-13-01:2009-01-01", "names no crisis"),
        ("0000:2009", "names no crisis"),
        ("yesterday", "names no crisis"),
    ],
)
def test_unusable_dates_are_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        window_of(text, CLOSES)


def test_month_ends_do_not_pass_for_a_short_crisis():
    months = pd.date_range("2000-01-31", "2022-12-31", freq="ME")
    found = named_windows(months)
    assert "financial-crisis" in found
    assert {"lehman", "brexit", "covid"}.isdisjoint(found)


def test_the_lowest_windows_do_not_overlap():
    sums = window_sums(np.array([0, -5, -6, -4, 1, np.nan, -9, -1, 0.0]), 2)
    assert [(own.first, own.last) for own in lowest_apart(sums, 2)] == [(1, 3), (6, 8), (3, 5)]


def test_nearest_draws_give_the_conditional_t(rng):
    nu, rho, given = 5, 0.6, -6.0
    sample = stats.multivariate_t(shape=[[1, rho], [rho, 1]], df=nu).rvs(200_000, random_state=rng)
    drawn = moved_onto(sample[:, 1:], sample[:, :1], np.array([given]))[:, 0]
    law = stats.t(nu + 1, rho * given, np.sqrt((1 - rho**2) * (nu + given**2) / (nu + 1)))
    assert drawn.mean() == pytest.approx(law.mean(), abs=0.15)
    np.testing.assert_allclose(np.quantile(drawn, [0.05, 0.95]), law.ppf([0.05, 0.95]), atol=0.45)


def test_nearest_draws_follow_a_bend(rng):
    driver = rng.standard_normal((100_000, 1))
    values = np.minimum(driver, 0) * 2 + rng.standard_normal(driver.shape)
    assert moved_onto(values, driver, np.array([-3.0])).mean() == pytest.approx(-6, abs=0.1)


def test_a_late_and_an_early_series_are_inferred_with_honest_errors(rng):
    market = rng.standard_normal(3000)
    whole = np.column_stack([market, 2 * market + rng.normal(0, 0.5, 3000)])
    relay = whole.copy()
    relay[2000:, 0] = relay[:1000, 1] = np.nan
    found = backfilled(relay, 5)
    np.testing.assert_array_equal(found.returns[1000:2000], whole[1000:2000])
    np.testing.assert_allclose(found.returns[:1000, 1], 2 * market[:1000], rtol=0.05)
    for rows, column in ((slice(1000), 1), (slice(2000, None), 0)):
        missed = (found.returns - whole)[rows, column]
        assert found.variances[rows, column].mean() == pytest.approx(missed.var(), rel=0.25)


def test_without_an_overlap_nothing_is_inferred(rng):
    apart = rng.standard_normal((200, 2))
    apart[100:, 0] = apart[:100, 1] = np.nan
    np.testing.assert_array_equal(backfilled(apart, 1).returns, apart)
