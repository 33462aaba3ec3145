"""Days on which most series fall together: seen, against what each static copula expects.

python -m benchmarks.broad_falls [PANEL OR FILE ...]
"""

import math
import sys
import time

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.real_markets import FUTURES, panels
from benchmarks.timing import heading, row
from engine.models.copulas import FAMILIES
from engine.models.copulas.copula import Copula
from engine.numerics.compiling import Array
from engine.runtime.parallel import single_threaded_blas

COPULAS = ("t", "factor")
_DEPTHS = (0.1, 0.05, 0.02)
_FEWEST_EVENTS = 5
_DRAWS = 400_000


def scores_of(returns: pd.DataFrame) -> Array:
    scores: Array = special.ndtri(returns.rank().to_numpy() / (len(returns) + 1))
    return scores


def counts(scores: Array) -> Array:
    """The days with all, and with three quarters, of the series beyond each depth."""
    size = scores.shape[1]
    hits = [(scores <= special.ndtri(depth)).sum(axis=1) for depth in _DEPTHS]
    return np.array(
        [(hit >= least).sum() for least in (size, math.ceil(0.75 * size)) for hit in hits]
    )


def expected(copula: Copula, days: int) -> Array:
    return counts(copula.simulate(_DRAWS, np.random.default_rng(1))) * days / _DRAWS


def cells(returns: pd.DataFrame, name: str) -> tuple[Array, Array, float]:
    """Expected over seen: in sample, and fitted on alternate years. And the seconds of one fit."""
    scores = scores_of(returns)
    start = time.process_time()
    copula = FAMILIES[name].fit(scores).process.long_run
    seconds = time.process_time() - start
    odd = returns.index.year % 2 == 1
    halves = [scores_of(returns[rows]) for rows in (odd, ~odd)]
    fitted = [FAMILIES[name].fit(half).process.long_run for half in halves[::-1]]
    foreseen = sum(expected(other, len(half)) for other, half in zip(fitted, halves, strict=True))
    ratios = [
        (np.maximum(wanted, 0.01) / np.maximum(seen, 1))[seen >= _FEWEST_EVENTS]
        for wanted, seen in (
            (expected(copula, len(scores)), counts(scores)),
            (foreseen, sum(map(counts, halves))),
        )
    ]
    return ratios[0], ratios[1], seconds


def summary(ratios: Array) -> str:
    logs = np.log(ratios)
    return f"{math.exp(logs.mean()):.2f} ({np.abs(logs).mean():.2f})" if len(logs) else ""


def main(sources: list[str]) -> None:
    named = [(title, data.returns.dropna()) for title, data in panels(sources)]
    like = named[0][1]
    normals = np.random.default_rng(0).multivariate_normal(
        np.zeros(like.shape[1]), like.corr(), len(like)
    )
    heading(
        "Panel, series, cells",
        "t",
        "Factor",
        "t, other years",
        "Factor, other years",
        "Factor's fit",
    )
    pooled: list[list[Array]] = []
    for title, returns in [
        *named,
        (f"Gaussian, like {named[0][0]}", pd.DataFrame(normals, like.index)),
    ]:
        if len(pooled) == len(named):
            row(
                f"All {sum(len(each[0]) for each in pooled)} cells",
                *(summary(np.concatenate(column)) for column in zip(*pooled, strict=True)),
                "",
            )
        (t, t_out, _), (factor, factor_out, seconds) = (cells(returns, name) for name in COPULAS)
        pooled.append([t, factor, t_out, factor_out])
        row(f"{title}, {returns.shape[1]}, {len(t)}", *map(summary, pooled[-1]), f"{seconds:.1f} s")


if __name__ == "__main__":
    with single_threaded_blas():
        main(sys.argv[1:] or ["stocks", "world", "multi-asset", "ecb", *FUTURES])
