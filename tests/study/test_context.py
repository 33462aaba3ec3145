"""Long runs: kept block by block, shared, and cancelled."""

import pandas as pd
import pytest

from engine.data.alignment.calendars import align
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.models.specification import Model
from engine.risk.book.weights import Portfolio
from engine.risk.forecast import baselines
from engine.risk.forecast.forecasters import CopulaForecaster
from engine.risk.forecast.plan import Plan
from engine.runtime import jobs
from engine.runtime.cache.folder import Folder
from engine.runtime.cache.store import Store
from engine.study import forecasts
from engine.study.context import Context
from tests.classic import classic


def context_of(returns, model=None, folder=None):
    panel = align(Dataset(returns, "percent-log-returns", "Test"), Selection())
    return Context(panel, model or classic(), Store(folder and Folder(folder, 10**8)))


def run(context, keys, progress=None, portfolio=None, plan=None):
    portfolio, plan = portfolio or Portfolio(), plan or Plan(250, 20, 500)
    forecasters = baselines.forecasters(keys, context.model, 3)
    return forecasts.run_backtests(context, forecasters, portfolio, plan, progress)


def test_an_interrupted_backtest_resumes_from_its_blocks_after_a_restart(trio, tmp_path):
    def stop_after_two(done, total):
        if done == 2:
            raise jobs.Cancelled

    returns = trio.iloc[-550:]
    steps = []
    with pytest.raises(jobs.Cancelled):
        run(context_of(returns, folder=tmp_path), ["model"], stop_after_two)
    [resumed] = run(
        context_of(returns, folder=tmp_path), ["model"], lambda *step: steps.append(step)
    )
    assert steps == [(1, 3), (2, 3), (3, 3)]
    pd.testing.assert_frame_equal(
        resumed.forecasts, run(context_of(returns), ["model"])[0].forecasts, check_exact=True
    )


def test_models_in_one_run_share_margins_and_keep_their_own_numbers(trio, monkeypatch):
    from engine.models.margins.fitting import Fitter

    returns = trio.iloc[-330:]
    fits = []
    original = Fitter.margin
    [alone] = run(context_of(returns), ["clayton"])
    monkeypatch.setattr(Fitter, "margin", lambda *arguments: fits.append(1) or original(*arguments))
    together = run(context_of(returns), ["model", "clayton", "filtered-historical"])
    assert len(fits) == 3 * alone.refits
    pd.testing.assert_frame_equal(together[1].forecasts, alone.forecasts, check_exact=True)


@pytest.mark.parametrize("model", [Model(calibrate=False), classic(copula="clayton")])
def test_another_book_fits_nothing_and_gets_the_same_digits(trio, model, monkeypatch):
    returns = trio.iloc[-400:].copy()
    returns.iloc[:100, 2] = float("nan")
    other = Portfolio({"JPM": 0.7, "XOM": -0.2})
    fresh = run(context_of(returns, model), ["model"], portfolio=other)[0]
    context = context_of(returns, model)
    run(context, ["model"])
    monkeypatch.setattr(CopulaForecaster, "fit", lambda *_: pytest.fail("it was fitted again"))
    reused = run(context, ["model"], portfolio=other)[0]
    pd.testing.assert_frame_equal(reused.forecasts, fresh.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(reused.details, fresh.details, check_exact=True)


def test_another_window_is_fitted_anew(trio):
    returns = trio.iloc[-400:]
    context = context_of(returns)
    run(context, ["model"], plan=Plan(250, 20, 500, days=100))
    longer = Plan(300, 20, 500, days=100)
    pd.testing.assert_frame_equal(
        run(context, ["model"], plan=longer)[0].forecasts,
        run(context_of(returns), ["model"], plan=longer)[0].forecasts,
        check_exact=True,
    )
