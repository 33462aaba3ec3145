"""Value at risk and expected shortfall of a sample, as positive losses."""

import math
from collections.abc import Sequence

import numpy as np

from engine.core.errors import InputError
from engine.numerics.compiling import Array

MIN_TAIL_DRAWS = 5


def require_levels(levels: Sequence[float], draws: int) -> None:
    if not levels:
        raise InputError("Choose at least one confidence level, such as 0.99.")
    for level in levels:
        if not 0.5 < level < 1:
            raise InputError(
                f"A confidence level lies between 0.5 and 1, such as 0.99; not {level:g}."
            )
    needed = math.ceil(round(MIN_TAIL_DRAWS / (1 - max(levels)), 6))
    if draws < needed:
        raise InputError(
            f"A level of {max(levels):g} needs at least {needed:,} draws to see its tail, and "
            f"there are {draws:,}. Raise the draws or lower the level."
        )


def var_and_es(ordered: Array, level: float) -> tuple[Array, Array]:
    """From returns sorted along the last axis.

    VaR interpolates at rank (n + 1) p, where a new draw falls below it with probability p.
    ES averages the worst n p draws, the last of them in part.
    """
    count = ordered.shape[-1]
    tail = 1 - level
    rank = min(max((count + 1) * tail - 1, 0), count - 1.000001)
    below = int(rank)
    beyond = rank % 1
    var = (beyond - 1) * ordered[..., below] - beyond * ordered[..., below + 1]
    whole = int(count * tail)
    part = count * tail % 1
    es = -(ordered[..., :whole].sum(axis=-1) + part * ordered[..., whole]) / (count * tail)
    return var, es


def batch_errors(outcomes: Array, level: float) -> tuple[float, float]:
    """Monte Carlo standard errors of VaR and ES, from ten batches of the draws."""
    batches = np.sort(outcomes[: len(outcomes) // 10 * 10].reshape(10, -1))
    var, es = (
        float(estimates.std(ddof=1)) / math.sqrt(10) for estimates in var_and_es(batches, level)
    )
    return var, es


def contributions(positions: Array, level: float) -> tuple[Array, Array]:
    """Each position's part in VaR and in ES, from its gains as [draw, position]. Both add up.

    For ES it is the position's average loss in the tail. For VaR it is the same in a band of
    draws around the VaR, scaled to the total.
    """
    ordered = positions[np.argsort(positions.sum(axis=1))].T
    position_var, es = var_and_es(ordered, level)
    tail = round(len(positions) * (1 - level))
    near = ordered[:, tail - tail // 3 : tail + tail // 3 + 1].mean(axis=1)
    return near * position_var.sum() / near.sum(), es
