"""A value for each pair of series, and ways to make many of them legible."""

from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from engine.data.panel import Panel
from engine.dependence import ordering
from engine.dependence.groups import block_averages
from engine.dependence.kendall import ranked_pairs
from engine.runtime.cache.store import Store


def pair_name(first: str, second: str) -> str:
    return f"{first} and {second}"


@dataclass(frozen=True, eq=False)
class Pairs:
    panel: Panel
    matrix: pd.DataFrame
    similarity: pd.DataFrame | None = None
    """For a matrix that has no order of its own, such as a difference: what to cluster by."""
    store: Store | None = None
    """To keep the order in, which spares a new process the import of scipy's clustering."""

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
        return block_averages(self.matrix, self.panel.groups)

    def _clustered(self, similarity: pd.DataFrame) -> list[str]:
        order = partial(ordering.clustered, similarity)
        key = "clustered", list(similarity.index), similarity.to_numpy()
        return list(self.store.fetch(key, order)[0]) if self.store else order()

    def arranged(self, groups: list[str], clustered: bool) -> pd.DataFrame:
        """The series of these groups: the closest next to each other, or else group by group."""
        kept = {name: group for name, group in self.panel.groups.items() if group in groups}
        similarity = self.matrix if self.similarity is None else self.similarity
        if clustered:
            names = self._clustered(similarity.loc[list(kept), list(kept)])
        else:
            names = ordering.by_group(kept)
        return self.matrix.loc[names, names]
