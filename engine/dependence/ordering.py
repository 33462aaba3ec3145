"""Orders of the series that make a heatmap's blocks visible."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def clustered(similarity: pd.DataFrame) -> list[str]:
    from scipy.cluster import hierarchy

    if len(similarity) < 3:
        return list(similarity.index)
    distances = 1 - similarity.to_numpy()[np.triu_indices(len(similarity), 1)]
    tree = hierarchy.linkage(
        distances.clip(min=0), "average", optimal_ordering=len(similarity) < 100
    )
    return list(similarity.index[hierarchy.leaves_list(tree)])


def by_group(groups: Mapping[str, str]) -> list[str]:
    order = list(dict.fromkeys(groups.values()))
    return sorted(groups, key=lambda name: order.index(groups[name]))
