"""Roughly how long simulating and backtesting take on one core, from their sizes alone.

The rates are those of the presets on a current processor. A dearer model, such as a vine or a
search for margins, shows in the time of its first blocks, and `run_all` then announces that.
"""

from collections.abc import Sequence

from engine.risk.backtest.job import Job
from engine.risk.backtest.walk_forward import Task
from engine.risk.forecast.baselines import PortfolioT
from engine.risk.forecast.forecasters import CopulaForecaster, Forecaster

# Seconds for each return in a refit's window. A moving correlation costs this for each series.
_MARGINS = 1e-6
_COPULA = 2e-7
_MOVING_CORRELATION = 5e-8
# Seconds for each simulated return. Beyond one period, a path carries its own correlations.
_ONE_PERIOD = 1.5e-8
_ALONG_PATHS = 4e-8
_PATH_CORRELATION = 4e-9
_OPTIMISING = 1e-7


def simulation_seconds(draws: int, horizon: int, series: int) -> float:
    rate = _ONE_PERIOD if horizon == 1 else _ALONG_PATHS + _PATH_CORRELATION * series
    return draws * horizon * series * rate


def _copula_seconds(job: Job, forecaster: Forecaster, refits: int, window: int, days: int) -> float:
    if not isinstance(forecaster, CopulaForecaster):
        return 0.0
    series = len(job.names)
    moves = forecaster.model.dynamics != "static"
    fitting = refits * window * series * (_COPULA + moves * _MOVING_CORRELATION * series)
    if isinstance(forecaster, PortfolioT):
        return fitting
    optimising = refits * job.plan.draws * series * _OPTIMISING if job.portfolio.objective else 0
    return (
        fitting + optimising + days * simulation_seconds(job.plan.draws, job.plan.horizon, series)
    )


def processor_seconds(job: Job, tasks: Sequence[Task]) -> float:
    total = 0.0
    for block, forecasters in tasks:
        end = job.spell_on(block.start).stop
        days = len(range(block[0], min(block[-1] + block.step, end), job.plan.horizon))
        window = block[0] if job.plan.expanding else min(block[0], job.plan.length)
        total += len(block) * window * len(job.names) * _MARGINS  # The forecasters share these.
        total += sum(_copula_seconds(job, one, len(block), window, days) for one in forecasters)
    return total
