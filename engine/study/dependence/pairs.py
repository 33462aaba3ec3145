"""A value for each pair of series, and ways to make many of them legible."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.dependence import ordering
from engine.dependence.groups import block_averages
from engine.dependence.kendall import all_pairs, ranked_pairs
from engine.runtime.claims import once_while_alive

_SPAN = 5


def pair_name(first: str, second: str) -> str:
    return f"{first} and {second}"


def pair_index(names: list[str]) -> pd.Index:
    """In the order of `all_pairs`."""
    return pd.Index([pair_name(names[i], names[j]) for i, j in all_pairs(len(names))], name="Pair")


@once_while_alive
def _market_order(panel: Panel) -> list[str]:
    """By the data alone, so that every heatmap has the same, whatever it shows and of which dates."""
    values = panel.observed
    summed = {
        name: values[name].cumsum() for name in values if not panel.dataset.is_cumulative(name)
    }
    # Over several days, closing hours do not set markets apart.
    moves = values.assign(**summed).ffill().diff(_SPAN).rank(pct=True)
    centred = (moves - moves.mean()).fillna(0.0).to_numpy()
    products = centred.T @ centred
    sizes = np.sqrt(np.maximum(np.diag(products), 1e-12))
    similarity = pd.DataFrame(products / np.outer(sizes, sizes), values.columns, values.columns)
    return ordering.clustered(similarity)


@dataclass(frozen=True, eq=False)
class Pairs:
    panel: Panel
    matrix: pd.DataFrame
    is_difference: bool = False

    @cached_property
    def ranked(self) -> pd.Series:
        """By the pair's name, highest first."""
        ranked = ranked_pairs(self.matrix)
        return ranked.set_axis([pair_name(*pair) for pair in ranked.index])

    @property
    def average(self) -> float:
        return float(self.ranked.mean())

    def level_with(self, position: int) -> int:
        """How many other pairs have the value of the one at this place in the ranking."""
        return int(((self.ranked - self.ranked.iloc[position]).abs() < 1e-9).sum()) - 1

    @property
    def by_group(self) -> pd.DataFrame:
        groups = [self.panel.groups[name] for name in self.matrix.index]
        labels = list(dict.fromkeys(groups))
        return pd.DataFrame(block_averages(self.matrix.to_numpy(), groups), labels, labels)

    def arranged(self, groups: list[str], clustered: bool) -> pd.DataFrame:
        """The series of these groups: the closest next to each other, or else group by group."""
        kept = {name: group for name, group in self.panel.groups.items() if group in groups}
        if clustered:
            names = [name for name in _market_order(self.panel) if name in kept]
        else:
            names = ordering.by_group(kept)
        return self.matrix.loc[names, names]
