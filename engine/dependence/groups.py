"""Dependence within and between groups of series."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def block_averages(matrix: pd.DataFrame, groups: Mapping[str, str]) -> pd.DataFrame:
    """Over pairs of different series; NaN within a group of one."""
    labels = matrix.index.map(groups)
    pairs = matrix.mask(np.eye(len(matrix), dtype=bool))

    def by_block(cells: pd.DataFrame) -> pd.DataFrame:
        return cells.groupby(labels, sort=False).sum().T.groupby(labels, sort=False).sum()

    return by_block(pairs) / by_block(pairs.notna())
