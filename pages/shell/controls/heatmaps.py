"""Choosing how much of a large heatmap to see."""

from engine.data.panel import Panel
from engine.views.dependence.heatmaps import ALL_SERIES, GROUP_AVERAGES, ORDERS, View, usual_zoom
from pages.shell.controls import widgets

_INSIDE = "Inside groups"


@widgets.row()
def pick_view(panel: Panel, ordered: bool = True) -> View:
    groups = panel.group_names
    if len(groups) < 2:
        return View()
    zoom: str | tuple[str, str]
    zoom = widgets.select(
        "Show", "zoom", [ALL_SERIES, GROUP_AVERAGES, _INSIDE], usual_zoom(panel), width=170
    )
    if zoom == GROUP_AVERAGES:
        return View(zoom=zoom)
    if zoom == _INSIDE:
        first = widgets.select("Group", "zoom_first", groups, width=190)
        zoom = first, widgets.select("Together with", "zoom_second", groups, first, width=190)
    if not ordered:
        return View(zoom=zoom)
    return View(widgets.switch("Order", "heatmap_order", ORDERS), zoom)
