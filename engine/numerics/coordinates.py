"""The optimiser's coordinates, each with its range and what a stop at either end means."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.numerics.compiling import Array

# A t law needs nu > 2 to have a variance, and beyond 300 no sample tells it from the normal.
MIN_NU, MAX_NU = 2.05, 300.0
# Strictly below 1, so that a long-run level exists.
MAX_PERSISTENCE = 0.99999


class Coordinate(NamedTuple):
    lower: float
    upper: float
    at_lower: str = ""
    at_upper: str = ""


# The likelihood is nearly quadratic in 1 / nu, and flat in nu itself.
INVERSE_NU = Coordinate(
    1 / MAX_NU,
    1 / MIN_NU,
    f"nu is at its upper bound of {MAX_NU:g} (tails no heavier than normal)",
    f"nu is at its lower bound of {MIN_NU:g} (extremely heavy tails)",
)
PERSISTENCE_AT_BOUND = "persistence is at its bound (shocks never fade)"


def half_life(persistence: float) -> float | None:
    """Periods until half of a shock is gone; None where shocks never last, or never fade."""
    if not 0 < persistence < MAX_PERSISTENCE - 1e-9:
        return None
    return math.log(0.5) / math.log(persistence)


def box(coordinates: Sequence[Coordinate]) -> tuple[Array, Array]:
    return np.array([c.lower for c in coordinates]), np.array([c.upper for c in coordinates])


def bounds_reached(coordinates: Sequence[Coordinate], point: Array) -> tuple[str, ...]:
    notes = []
    for coordinate, value in zip(coordinates, point.tolist(), strict=True):
        if value <= coordinate.lower + 1e-9:
            notes.append(coordinate.at_lower)
        elif value >= coordinate.upper - 1e-9:
            notes.append(coordinate.at_upper)
    return tuple(filter(None, notes))
