"""A process that compiles on a second core while the server compiles the margins on the first.

It asks the pages' usual questions of made-up returns, and keeps only the machine code.
"""

import os
import sys
import threading

import numpy as np
import pandas as pd

from engine.cli.starting import importing
from engine.numerics.compiling import note_precompiled

_NAMES = list("ABCD")
_DAYS = 1300
_YIELDING = 10


def made_up_returns() -> pd.DataFrame:
    shocks = np.random.default_rng(0).standard_t(5, (_DAYS + 1, len(_NAMES) + 1))
    common = shocks[:, :1]
    returns = shocks[1:, 1:] + common[1:] + 0.4 * common[:-1]
    return pd.DataFrame(returns, pd.bdate_range("2010-01-04", periods=_DAYS), _NAMES)


def _first_chart(returns: pd.DataFrame) -> None:
    """All of it but the margins."""
    from engine.dependence import kendall
    from engine.model import fit_copula
    from engine.numerics.student import score_table
    from engine.specification import Model

    model = Model.preset("recommended")
    scores = score_table(5.0)(returns.to_numpy())
    options = model.settings(_NAMES, dict.fromkeys(_NAMES, "All"))
    process = fit_copula(scores, model, options).process
    kendall.fan(process.tau_paths, scores, returns.index, np.ones(scores.shape, bool))


def _first_figures(returns: pd.DataFrame) -> None:
    """What follows a fit of the margins, without one: the server may still be compiling that."""
    from engine.copulas.elliptical import Elliptical
    from engine.copulas.student import StudentShape
    from engine.margins.innovations.skew_t import SkewT
    from engine.model import generator
    from engine.risk.portfolio.weights import Portfolio

    by_series = returns.to_numpy().T
    SkewT.each_to_scores([SkewT(5.0, 1.0)] * len(by_series), by_series)
    Elliptical(np.corrcoef(by_series), StudentShape(5.0)).simulate(_DAYS, generator(0))
    Portfolio().earned(by_series[:, None], np.ones((1, len(by_series))))


def _other_pages(returns: pd.DataFrame) -> None:
    from engine.library.study import Study
    from engine.specification import Model

    study = Study(returns, Model.preset("recommended"), cache=False)
    study.tail_dependence(method="both")
    study.var_history()
    study.ranking()
    study.waiting_curves()
    study.stress_loss()
    study.risk()
    study.backtest(window=1000, refit=125, days=250)


def _end_with_the_server() -> None:
    """However it ends, its side of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main() -> None:
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    returns = made_up_returns()
    with importing():
        _first_chart(returns)
        _first_figures(returns)
    if hasattr(os, "nice"):
        os.nice(_YIELDING)
    _other_pages(returns)
    note_precompiled()
