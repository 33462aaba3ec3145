"""A value for each pair, shown so that it stays legible for hundreds of series."""

from dataclasses import dataclass

import pandas as pd

from engine.data.panel import Panel
from engine.dependence import ordering
from engine.dependence.groups import block_averages
from engine.figures import matrices
from engine.views.blocks import Block, Chart, Table

ORDERS = {"clustered": "Clustered", "group": "By group"}
GROUP_AVERAGES, ALL_SERIES = "Averages by group", "All series"
_MAX_SERIES_AT_FIRST = 30


@dataclass(frozen=True)
class View:
    order: str = "clustered"
    zoom: str | tuple[str, str] | None = None
    """GROUP_AVERAGES, ALL_SERIES or two groups (the same twice for one); None for the most legible."""


def group_names(panel: Panel) -> list[str]:
    return list(dict.fromkeys(panel.groups.values()))


def usual_zoom(panel: Panel) -> str:
    many = len(panel.names) > _MAX_SERIES_AT_FIRST
    return GROUP_AVERAGES if many and 1 < len(group_names(panel)) < len(panel.names) else ALL_SERIES


def describe(
    panel: Panel,
    matrix: pd.DataFrame,
    title: str,
    scale: str,
    view: View | None = None,
    similarity: pd.DataFrame | None = None,
) -> list[Block]:
    """A matrix that has no order of its own to show, such as a difference, brings a `similarity`."""
    view, groups = view or View(), panel.groups
    zoom, signed = view.zoom or usual_zoom(panel), similarity is not None
    if zoom == GROUP_AVERAGES:
        shown, title = block_averages(matrix, groups), f"{title}, averaged by group"
    else:
        kept = {
            name: group for name, group in groups.items() if zoom == ALL_SERIES or group in zoom
        }
        like = (matrix if similarity is None else similarity).loc[list(kept), list(kept)]
        names = ordering.by_group(kept) if view.order == "group" else ordering.clustered(like)
        shown = matrix.loc[names, names]
    return [
        Chart(
            title,
            lambda: matrices.heatmap(shown, scale, signed=signed, diagonal=zoom == GROUP_AVERAGES),
        ),
        Table(title, shown, folded=True),
    ]
