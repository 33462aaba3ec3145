"""A value for each pair, shown so that it stays legible for hundreds of series."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from engine.data.panel import Panel
from engine.figures import links, matrices
from engine.study.dependence.pairs import Pairs
from engine.views.blocks import Block, Chart, Row, Table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

ORDERS = {"clustered": "Clustered", "group": "By group"}
GROUP_AVERAGES = "Averages by group"
ALL_SERIES = "All series"
_MAX_SERIES_AT_FIRST = 30
# With more rows, two heatmaps are too narrow side by side.
_MOST_BESIDE = 12


@dataclass(frozen=True)
class View:
    order: str = "clustered"
    zoom: str | tuple[str, str] | None = None
    """GROUP_AVERAGES, ALL_SERIES or two groups (the same twice for one); None for the most legible."""

    @property
    def clustered(self) -> bool:
        return self.order != "group"

    def averages(self, panel: Panel) -> bool:
        return (self.zoom or usual_zoom(panel)) == GROUP_AVERAGES

    def groups(self, panel: Panel) -> list[str]:
        return list(self.zoom) if isinstance(self.zoom, tuple) else panel.group_names

    def has_pair(self, panel: Panel) -> bool:
        shown = self.groups(panel)
        return sum(group in shown for group in panel.groups.values()) > 1


def usual_zoom(panel: Panel) -> str:
    many = len(panel.names) > _MAX_SERIES_AT_FIRST
    return GROUP_AVERAGES if many and 1 < len(panel.group_names) < len(panel.names) else ALL_SERIES


def heatmaps(
    titled: Mapping[str, Pairs],
    scale: str,
    view: View | None = None,
    shares: bool = False,
    narrow: bool = False,
) -> list[Block]:
    """All in the same colours. `shares` are written as percentages,
    and a `narrow` heatmap has half of the page's width."""
    view = view or View()
    first = next(iter(titled.values()))
    averaged = view.averages(first.panel)
    if averaged:
        shown = {f"{title}, averaged by group": pairs.by_group for title, pairs in titled.items()}
    else:
        names = first.arranged(view.groups(first.panel), view.clustered).index
        shown = {title: pairs.matrix.loc[names, names] for title, pairs in titled.items()}
    signed = first.is_difference
    reach = max(matrices.reach_of(matrix, averaged) for matrix in shown.values())
    is_small = len(next(iter(shown.values()))) <= _MOST_BESIDE
    beside = is_small and len(shown) > 1

    def chart(title: str, matrix: pd.DataFrame) -> Chart:
        def draw() -> "Figure":
            figure = matrices.heatmap(
                matrix, scale, signed=signed, diagonal=averaged, reach=reach, shares=shares
            )
            if beside or (narrow and is_small):  # The cells carry their figures.
                figure.update_traces(showscale=False, textfont_size=11)
            return figure if averaged else links.to_pairs(figure)

        return Chart(title, draw)

    charts = [chart(title, matrix) for title, matrix in shown.items()]
    tables = [Table(title, matrix, folded=True) for title, matrix in shown.items()]
    return [Row(*charts), *tables] if beside else [*charts, *tables]


def heatmap(pairs: Pairs, title: str, scale: str, view: View | None = None) -> list[Block]:
    return heatmaps({title: pairs}, scale, view)
