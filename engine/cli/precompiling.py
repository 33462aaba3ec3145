"""Compiling on two cores at a first start: the server's share, and a process for the rest.

Both ask the pages' usual questions of made-up returns, and keep only the machine code.
"""

import os
import sys
import threading
from functools import cache

import numpy as np
import pandas as pd

from engine.cli.starting import import_numpy, importing
from engine.numerics.code_folder import is_precompiled, note_precompiled
from engine.numerics.compiling import Array

_NAMES = list("ABCD")
_DAYS = 1300
_WIDER = 10  # Large samples have kernels of their own.
_YIELDING = 10


def made_up_returns() -> pd.DataFrame:
    shocks = np.random.default_rng(0).standard_t(5, (_DAYS + 1, len(_NAMES) + 1))
    common = shocks[:, :1]
    returns = shocks[1:, 1:] + common[1:] + 0.4 * common[:-1]
    return pd.DataFrame(returns, pd.bdate_range("2010-01-04", periods=_DAYS), _NAMES)


def _parabola(point: Array, scores: Array) -> float:
    misses = np.linspace(0, 1, scores.shape[1]) - point[0]
    scores[0] = misses
    return float(-misses @ misses / 2)


def servers_share() -> None:
    """The optimiser, which both sides need; the margins; and what else fills the same time."""
    from engine import staleness
    from engine.dependence.ordering import clustered
    from engine.margins.lead_lag import fit_lead_lag
    from engine.model import filter_margins, fit_margins
    from engine.numerics.optimiser import maximise
    from engine.specification import Model

    maximise(_parabola, np.full(1, 0.45), -np.ones(1), np.ones(1), 10, 1e-9)
    returns = made_up_returns()
    first = returns.iloc[:, :1]
    choices = Model.preset("recommended").margins_for(list(first))
    filter_margins(fit_margins(first, choices, None, None), first.to_numpy(), None)
    fit_lead_lag(returns.to_numpy()).carried(returns.to_numpy())
    staleness.stale(first.to_numpy()[:, 0])
    clustered(returns.corr())


def _first_chart(returns: pd.DataFrame) -> None:
    """What follows a fit of the margins, without one: the server is compiling that."""
    from engine.dependence import kendall
    from engine.margins.innovations.skew_t import SkewT
    from engine.model import fit_copula
    from engine.numerics.student import quantile_table
    from engine.specification import Model

    by_series = returns.to_numpy().T
    scores = np.transpose(SkewT.each_to_scores([SkewT(5.0, 1.0)] * len(by_series), by_series))
    quantile_table(5.0)(scores)
    quantile_table(5.0)(np.tile(scores, _WIDER))
    model = Model.preset("recommended")
    options = model.settings(_NAMES, dict.fromkeys(_NAMES, "All"))
    process = fit_copula(scores, model, options).process
    kendall.fan(process.tau_paths, scores, returns.index, np.ones(scores.shape, bool))


def _first_figures(returns: pd.DataFrame) -> None:
    from engine.copulas.elliptical import Elliptical
    from engine.copulas.student import StudentShape
    from engine.model import generator
    from engine.risk.portfolio.weights import Portfolio

    by_series = returns.to_numpy().T
    Elliptical(np.corrcoef(by_series), StudentShape(5.0)).simulate(_DAYS, generator(0))
    Portfolio().earned(by_series[:, None], np.ones((1, len(by_series))))


def _other_pages(returns: pd.DataFrame) -> None:
    from engine.library.study import Study
    from engine.specification import Model

    study = Study(returns, Model.preset("recommended"), cache=False)
    study.var_history()  # The Overview's last figure, while the server does the others.
    study.tail_dependence(method="both")
    study.ranking()
    study.waiting_curves()
    study.stress_loss()
    study.risk()
    study.backtest(window=1000, refit=125, days=250)
    study.gof(copula="gaussian", dynamics="static", replicates=1)
    study.tau_paths()
    study.constancy()


def _end_with_the_server() -> None:
    """However it ends, its side of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


@cache  # Each call would lower the priority further.
def _give_way() -> None:
    if hasattr(os, "nice"):
        os.nice(_YIELDING)


def main() -> None:
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    if is_precompiled("first"):
        _give_way()
    returns = made_up_returns()
    with importing():
        import_numpy()
        _first_chart(returns)
        print(flush=True)  # The server waits for this line.
        _first_figures(returns)
    _give_way()
    _other_pages(returns)
    note_precompiled("all")
