"""Grades from ranks."""

import pandas as pd
from scipy import special

from engine.numerics.compiling import Array


def rank_grades(values: Array) -> Array:
    """Each column's average ranks over T + 1."""
    return pd.DataFrame(values).rank().to_numpy() / (len(values) + 1)


def rank_scores(values: Array) -> Array:
    return special.ndtri(rank_grades(values))
