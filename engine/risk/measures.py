"""Value at risk and expected shortfall of a sample, as positive losses."""

import math
from collections.abc import Sequence

from engine.errors import InputError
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
    count, tail = ordered.shape[-1], 1 - level
    rank = min(max((count + 1) * tail - 1, 0), count - 1.000001)
    below, beyond = int(rank), rank % 1
    var = (beyond - 1) * ordered[..., below] - beyond * ordered[..., below + 1]
    whole, part = int(count * tail), count * tail % 1
    es = -(ordered[..., :whole].sum(axis=-1) + part * ordered[..., whole]) / (count * tail)
    return var, es
