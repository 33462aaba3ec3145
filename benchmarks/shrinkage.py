"""What nonlinear shrinkage gains out of sample: python -m benchmarks.shrinkage [FILE]

Each window's model, margins included, is scored on the days up to the next window's end. The score
is the copula's log density with all series, also where a composite likelihood estimated it.
"""

import argparse
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

import engine
from benchmarks.timing import heading, row
from engine import Model
from engine.models.copulas.fit import SHRINKAGES, FitOptions
from engine.models.fitting import fit_copula
from engine.numerics.compiling import Array

COPULAS = ("gaussian", "t", "skew-t")
MODELS = [
    Model.preset("classic", copula=name, dynamics=own)
    for own in ("static", "dcc")
    for name in COPULAS
]


def folds(returns: pd.DataFrame, window: int, refit: int) -> Iterator[Array]:
    """The normal scores of a window and of the days that follow it, under the window's margins."""
    for end in range(window, len(returns), refit):
        fitted = engine.fit(
            returns.iloc[end - window : end], Model.preset("classic", copula="independence")
        )
        yield fitted.filter(returns.iloc[end : end + refit]).scores


def log_scores(model: Model, shrinkage: str, samples: list[Array], window: int) -> Array:
    options = FitOptions(shrinkage=shrinkage)
    fits = ((fit_copula(scores[:window], model, options), scores) for scores in samples)
    return np.concatenate([fit.process.logpdf(scores)[window:] for fit, scores in fits])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="by default, the sample 'all-markets'")
    parser.add_argument("--window", type=int, default=1000)
    parser.add_argument("--refit", type=int, default=250)
    given = parser.parse_args()
    returns = (engine.load(given.file) if given.file else engine.load(sample="all-markets")).returns
    if not 0 < given.window < len(returns) or given.refit < 1:
        parser.error(f"the window must be below the {len(returns):,} returns, and both positive")
    samples = list(folds(returns, given.window, given.refit))
    print(f"{returns.shape[1]} series; mean log score of {len(returns) - given.window:,} days\n")
    heading("Copula", *SHRINKAGES.values(), "Gain a day", "Its standard error")
    for model in MODELS:
        plain, shrunk = (log_scores(model, name, samples, given.window) for name in SHRINKAGES)
        gains = shrunk - plain
        error = gains.std(ddof=1) / math.sqrt(len(gains))
        figures = (plain.mean(), shrunk.mean(), gains.mean(), error)
        row(model.copula_label, *(f"{figure:.3f}" for figure in figures))


if __name__ == "__main__":
    main()
