"""A measure of every pair in two periods, with the differences that are more than noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.dependence.differences import Contrast
from engine.dependence.kendall import all_pairs
from engine.numerics.compiling import Indices
from engine.study.dependence.pairs import Pairs, pair_name
from engine.study.dependence.periods import TwoPeriods


@dataclass(frozen=True)
class Change:
    first: float
    second: float
    p_value: float
    beyond_noise: bool

    @classmethod
    def of(cls, contrast: Contrast, significance: float) -> "Change":
        """Of a family of one."""
        parts = (
            contrast.first,
            contrast.second,
            contrast.p_values,
            contrast.beyond_noise(significance),
        )
        first, second, p_value, beyond_noise = (own.item() for own in parts)
        return cls(first, second, p_value, bool(beyond_noise))


@dataclass(frozen=True, eq=False)
class Grids:
    """Tables of one shape."""

    first: pd.DataFrame
    second: pd.DataFrame
    beyond_noise: pd.DataFrame

    @property
    def difference(self) -> pd.DataFrame:
        return self.second - self.first


def listed(contrast: Contrast, index: pd.Index, significance: float) -> pd.DataFrame:
    columns = {
        "first": contrast.first,
        "second": contrast.second,
        "difference": contrast.second - contrast.first,
        "p_value": contrast.p_values,
        "beyond_noise": contrast.beyond_noise(significance),
    }
    return pd.DataFrame(columns, index)


def _grids(contrast: Contrast, places: Indices, labels: list[str], significance: float) -> Grids:
    def symmetric(values: Any, blank: object) -> pd.DataFrame:
        cells = np.full((len(labels), len(labels)), blank)
        cells[places[:, 0], places[:, 1]] = values
        cells[places[:, 1], places[:, 0]] = values
        return pd.DataFrame(cells, labels, labels)

    marks = symmetric(contrast.beyond_noise(significance), False)
    return Grids(symmetric(contrast.first, np.nan), symmetric(contrast.second, np.nan), marks)


@dataclass(frozen=True, eq=False)
class PairChanges:
    panel: Panel
    """Of the series that are compared."""
    significance: float
    average: Change
    _of_pairs: Contrast
    _of_groups: Contrast
    _group_places: Indices

    @cached_property
    def table(self) -> pd.DataFrame:
        """By pair, the largest change first."""
        names = self.panel.names
        pairs = [pair_name(names[i], names[j]) for i, j in all_pairs(len(names))]
        table = listed(self._of_pairs, pd.Index(pairs, name="Pair"), self.significance)
        return table.sort_values("difference", key=lambda gaps: -gaps.abs(), kind="stable")

    @property
    def by_group(self) -> Grids:
        return _grids(
            self._of_groups, self._group_places, self.panel.group_names, self.significance
        )

    def arranged(self, groups: list[str], clustered: bool) -> Grids:
        """The series of these groups, in one order for both periods."""
        grids = _grids(
            self._of_pairs, all_pairs(len(self.panel.names)), self.panel.names, self.significance
        )
        order = (
            Pairs(self.panel, (grids.first + grids.second) / 2).arranged(groups, clustered).index
        )
        return Grids(*(own.loc[order, order] for own in vars(grids).values()))

    @property
    def facts(self) -> dict[str, Any]:
        return {"average": vars(self.average), "pairs": self.table}


def pair_changes(
    result: TwoPeriods, contrasts: Callable[[list[Indices]], list[Contrast]]
) -> PairChanges:
    """`contrasts` takes ways to pool the pairs, as `tau_contrasts` does."""
    names = result.compared
    panel = replace(result.panel, returns=result.panel.returns[names])
    order = panel.group_names
    groups = np.array([order.index(group) for group in panel.groups.values()])
    ends = np.sort(groups[all_pairs(len(names))], axis=1)
    places, labels = np.unique(ends, axis=0, return_inverse=True)
    of_pairs, of_groups, of_all = contrasts([labels, np.zeros_like(labels)])
    average = Change.of(of_all, result.significance)
    return PairChanges(panel, result.significance, average, of_pairs, of_groups, places)
