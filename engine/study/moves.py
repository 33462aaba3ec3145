"""Returns as people quote them. The engine's are logarithmic, and -49.1 is a fall of 38.8%."""

from typing import TypeVar

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.numerics.compiling import Array

Values = TypeVar("Values", float, pd.Series, pd.Index)


def move_of(panel: Panel, name: str, returns: Values) -> Values:
    """One series' returns as simple percentages. A level's change stays in points."""
    return returns if name in panel.in_levels else 100 * np.expm1(returns / 100)


def simple_moves(panel: Panel, log_moves: Array) -> Array:
    """As [..., series]."""
    in_levels = np.isin(panel.names, panel.in_levels)
    return np.where(in_levels, log_moves, 100 * np.expm1(np.where(in_levels, 0, log_moves) / 100))


def moves_of(panel: Panel, returns: pd.DataFrame) -> pd.DataFrame:
    """With a column for each series."""
    moves = {name: move_of(panel, name, returns[name]) for name in returns}
    return pd.DataFrame(moves, returns.index)
