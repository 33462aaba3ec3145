"""A value for each pair, shown so that it stays legible for hundreds of series."""

from dataclasses import dataclass

from engine.data.panel import Panel
from engine.figures import matrices
from engine.study.pairs import Pairs
from engine.views.blocks import Block, Chart, Table

ORDERS = {"clustered": "Clustered", "group": "By group"}
GROUP_AVERAGES = "Averages by group"
ALL_SERIES = "All series"
_MAX_SERIES_AT_FIRST = 30


@dataclass(frozen=True)
class View:
    order: str = "clustered"
    zoom: str | tuple[str, str] | None = None
    """GROUP_AVERAGES, ALL_SERIES or two groups (the same twice for one); None for the most legible."""


def usual_zoom(panel: Panel) -> str:
    many = len(panel.names) > _MAX_SERIES_AT_FIRST
    return GROUP_AVERAGES if many and 1 < len(panel.group_names) < len(panel.names) else ALL_SERIES


def heatmap(pairs: Pairs, title: str, scale: str, view: View | None = None) -> list[Block]:
    view = view or View()
    zoom = view.zoom or usual_zoom(pairs.panel)
    averaged = zoom == GROUP_AVERAGES
    if averaged:
        shown = pairs.by_group
        title += ", averaged by group"
    else:
        groups = pairs.panel.group_names if zoom == ALL_SERIES else list(zoom)
        shown = pairs.arranged(groups, clustered=view.order != "group")
    signed = pairs.similarity is not None
    return [
        Chart(title, lambda: matrices.heatmap(shown, scale, signed=signed, diagonal=averaged)),
        Table(title, shown, folded=True),
    ]
