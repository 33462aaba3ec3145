"""How often extremes coincide: in the data, and under a copula at the same depth."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.models.copulas.copula import Copula
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_grades

OBSERVED = "Observed"
CORNER_SIZES = (0.05, 0.10, 0.20)
_MIN_TAIL_DAYS = 3
# 1 - grade is rounded, and must not tip a day that lies on the threshold.
_ROUNDING = 1e-12


def in_tail(grades: Array, quantile: float | Array, upper: bool) -> Array:
    return ((1 - grades if upper else grades) <= quantile + _ROUNDING).astype(float)


def empirical_tail_dependence(grades: Array, quantile: float) -> tuple[Array, Array]:
    """Lower and upper: of the days on which one series is in its tail, the share on which the
    other is too."""
    matrices = []
    for upper in (False, True):
        extreme = in_tail(grades, quantile, upper)
        counts = extreme.sum(axis=0)
        if counts.min() < _MIN_TAIL_DAYS:
            raise InputError(
                f"A {100 * quantile:g}% tail holds only {counts.min():.0f} of the {len(grades)} "
                "observations. Choose a larger quantile, or more dates."
            )
        matrices.append(extreme.T @ extreme / np.sqrt(np.outer(counts, counts)))
    return matrices[0], matrices[1]


def overlaps(values: Array) -> Iterator[tuple[list[int], Array]]:
    """Sets of columns with their shared rows, so that each pair last appears on all of its own."""
    by_span: dict[bytes, list[int]] = {}
    for column, series in enumerate(values.T):
        by_span.setdefault(np.isfinite(series).tobytes(), []).append(column)
    spans = list(by_span.values())
    for columns in [*(one + other for one, other in itertools.combinations(spans, 2)), *spans]:
        chosen = values[:, columns]
        yield columns, chosen[np.isfinite(chosen).all(axis=1)]


def tail_dependence_of_overlaps(values: Array, quantile: float) -> tuple[Array, Array]:
    """From values that are NaN outside each series' history. Each pair is ranked on its overlap."""
    rates = np.empty((2, values.shape[1], values.shape[1]))
    for columns, shared in overlaps(values):
        matrices = empirical_tail_dependence(rank_grades(shared), quantile)
        rates[np.ix_([0, 1], columns, columns)] = matrices
    return rates[0], rates[1]


def pair_tail_rates(copula: Copula, quantile: float) -> tuple[float, float]:
    """Lower and upper: given that one of a pair is in its tail, the chance that the other is too."""
    lower = copula.orthant(np.full((1, 2), quantile), np.zeros(2, bool))
    upper = copula.orthant(np.full((1, 2), 1 - quantile), np.ones(2, bool))
    return float(lower.value[0] / quantile), float(upper.value[0] / quantile)


def corner_probabilities(
    pair: Array, copulas: Mapping[str, Copula], sizes: Array, upper: bool
) -> pd.DataFrame:
    """The chance that both grades of a pair lie within each size of the corner."""
    observed = [in_tail(pair, size, upper).prod(axis=1).mean() for size in sizes]
    edges = np.column_stack([1 - sizes if upper else sizes] * 2)
    expected = {
        label: copula.orthant(edges, np.full(2, upper)).value for label, copula in copulas.items()
    }
    return pd.DataFrame({OBSERVED: observed, **expected}, sizes)


def corner_frequencies(pair: Array, copulas: Mapping[str, Copula]) -> pd.DataFrame:
    """Indexed by (tail, size)."""
    sizes = np.array(CORNER_SIZES)
    return pd.concat(
        {
            tail: corner_probabilities(pair, copulas, sizes, tail == "Upper")
            for tail in ("Lower", "Upper")
        }
    )


def concentration(pair: Array, copulas: Mapping[str, Copula]) -> pd.DataFrame:
    """P(both beyond q) / P(one beyond q): below q up to the median, and above q after it."""
    sizes = np.linspace(max(0.005, 10 / len(pair)), 0.5, 60)
    lower, upper = (
        corner_probabilities(pair, copulas, sizes, side).div(sizes, axis=0)
        for side in (False, True)
    )
    return pd.concat([lower, upper.set_axis(1 - sizes).iloc[-2::-1]])


def rate_misfit(expected: float, observed: float, extremes: float) -> int:
    """-1 if a model's tail rate is clearly below the data's, 1 if above, and else 0.

    The yardstick is one pair's standard error, which that of an average over pairs cannot exceed.
    """
    noise = 2 * math.sqrt(max(expected * (1 - expected), 1 / extremes) / extremes)
    return int(expected - observed > noise) - int(expected - observed < -noise)
