"""A tree of series, such as a vine's first."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from engine.figures import theme
from engine.figures.theme import plain


def _places(links: Sequence[tuple[str, str, str, float]]) -> dict[str, tuple[int, float]]:
    """Depth from the best-connected series, and a row: leaves in turn, parents amid their children."""
    neighbours: dict[str, list[str]] = {}
    for first, second, _, _ in links:
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    places: dict[str, tuple[int, float]] = {}
    leaves: list[str] = []

    def place(name: str, parent: str | None, depth: int) -> float:
        rows = [place(child, name, depth + 1) for child in neighbours[name] if child != parent]
        if not rows:
            leaves.append(name)
        places[name] = depth, sum(rows) / len(rows) if rows else len(leaves)
        return places[name][1]

    place(max(neighbours, key=lambda name: len(neighbours[name])), None, 0)
    return places


def tree(links: Sequence[tuple[str, str, str, float]]) -> go.Figure:
    """Each link is two names, the copula between them, and its tau."""
    places, colours = _places(links), theme.model_colours(dict.fromkeys(link[2] for link in links))
    traces: list[dict[str, Any]] = []
    for first, second, family, tau in links:
        (x0, y0), (x1, y1) = places[first], places[second]
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+text",
                "x": [x0, (x0 + x1) / 2, x1],
                "y": [y0, (y0 + y1) / 2, y1],
                "text": ["", f"{tau:.2f}", ""],
                "textposition": "bottom center",
                "line": {"color": colours[family], "width": 1 + 7 * abs(tau)},
                "name": family,
                "legendgroup": family,
                "showlegend": all(trace["name"] != family for trace in traces),
                "hoverinfo": "name",
            }
        )
    depths, rows = zip(*places.values(), strict=True)
    nodes = {
        "type": "scatter",
        "mode": "markers+text",
        "x": depths,
        "y": rows,
        "textposition": "top center",
    }
    marks = {
        "text": [f"<b>{plain(name)}</b>" for name in places],
        "marker": {"size": 13, "color": theme.GREY},
    }
    return theme.figure(
        [*traces, nodes | marks | {"showlegend": False, "hoverinfo": "skip"}],
        int(200 + 60 * max(rows)),
        xaxis={"visible": False, "range": [-0.5, max(depths) + 0.5]},
        yaxis={"visible": False, "range": [0.4, max(rows) + 0.6]},
    )
