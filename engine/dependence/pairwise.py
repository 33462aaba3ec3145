"""Tail coefficients from the best family for each pair."""

import itertools
from concurrent.futures import Executor

import numpy as np
import pandas as pd

from engine.core.limits import require_between
from engine.models.copulas import FAMILIES
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_scores
from engine.runtime.parallel import Progress, run_all, single_threaded_blas

MAX_SERIES = 60
_CANDIDATES = (
    "gaussian",
    "t",
    "frank",
    "clayton",
    "gumbel",
    "joe",
    "survival-clayton",
    "survival-gumbel",
    "survival-joe",
)


def _best(pair: Array) -> tuple[str, float, float]:
    scores = rank_scores(pair[np.isfinite(pair).all(axis=1)])
    with single_threaded_blas():
        fits = {FAMILIES[name].label: FAMILIES[name].fit(scores) for name in _CANDIDATES}
    label = max(fits, key=lambda family: fits[family].loglik - fits[family].process.parameter_count)
    lower, upper = fits[label].process.long_run.tail_dependence()
    return label, float(lower[0, 1]), float(upper[0, 1])


def best_pair_copulas(
    shocks: Array, executor: Executor | None, progress: Progress | None
) -> pd.DataFrame:
    """By AIC, on the ranks of each overlap; a row for each pair, in the order of `np.triu_indices`."""
    require_between(shocks.shape[1], 2, MAX_SERIES, "For pairwise fits, the number of series")
    pairs = [shocks[:, pair] for pair in itertools.combinations(range(shocks.shape[1]), 2)]
    return pd.DataFrame(
        run_all(_best, pairs, executor, progress), columns=["Best copula", "Lower", "Upper"]
    )
