"""How much of one series hedges another, judged out of sample."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.numerics.compiling import Array
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.covar import of_pair
from engine.study.dependence.grades import Pair
from engine.study.model import fit_warnings
from engine.study.result import Basis, StudyResult

MODEL, CONSTANT = "Model", "Least squares"
_FIRST_WINDOW = 1000
_FEWEST = 200
_MOST_REFITS = 10
_SHORTEST_STRETCH = 125


@dataclass(frozen=True, eq=False, repr=False)
class Hedge(StudyResult):
    """
    Attributes
    ----------
    ratios : DataFrame
        By date: how much of the second to sell for each unit of the first, by the model and by least
        squares. Each was known before its date.
    effectiveness : Series
        For each: the share of the first series' variance that the hedge took away.
    """

    pair: list[str]
    ratios: pd.DataFrame
    effectiveness: pd.Series

    _headline = ("pair",)

    @property
    def series_used(self) -> list[str]:
        return self.pair

    def _facts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("pair", "effectiveness", "ratios")}


def _ratios(context: Context, start: int, stop: int) -> Array:
    """For these rows, from a fit to all before them."""
    returns = context.panel.returns
    fit = replace(fits.fit(context.on(returns.index[:start])), returns=returns.iloc[:stop])
    days = np.arange(start, stop)
    tau = fit.copula.process.tau_paths(fit.scores, np.array([[0, 1]]), days)[:, 0]
    first, second = (path.sigmas[days] for path in fit.paths)
    past = returns.iloc[:start].cov().to_numpy()
    return np.column_stack(
        [np.sin(np.pi * tau / 2) * first / second, np.full(len(days), past[0, 1] / past[1, 1])]
    )


def hedge(context: Context, pair: Pair) -> Hedge:
    """The ratio that hedges the first series with the second, and how well it did out of sample."""
    context = of_pair(context, pair)
    returns = context.panel.returns
    count = len(returns)
    if count < _FEWEST:
        raise InputError(f"Judging a hedge takes {_FEWEST} returns, and there are {count}.")
    first = min(_FIRST_WINDOW, count // 2)
    step = max(math.ceil((count - first) / _MOST_REFITS), _SHORTEST_STRETCH)
    stretches = [
        _ratios(context, start, min(start + step, count)) for start in range(first, count, step)
    ]
    ratios = pd.DataFrame(np.vstack(stretches), returns.index[first:], [MODEL, CONSTANT])
    held, sold = (returns[name].iloc[first:] for name in pair.pair)
    left = ratios.mul(-sold, axis=0).add(held, axis=0)
    basis = Basis.of(context, fit_warnings.of_fit(context))
    return Hedge(basis, pair.pair, ratios, 1 - left.var() / held.var())
