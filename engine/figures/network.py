"""A tree of series, such as a vine's first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from engine.figures import theme
from engine.figures.theme import plain

_SLATE = "#3B4654"


def _places(links: Sequence[tuple[str, str, str, float]]) -> dict[str, tuple[int, int]]:
    """Depth from the best-connected series, and a row of its own amid its children's."""
    neighbours: dict[str, list[str]] = {}
    for first, second, _, _ in links:
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    places: dict[str, tuple[int, int]] = {}

    def place(name: str, parent: str | None, depth: int) -> None:
        children = [child for child in neighbours[name] if child != parent]
        for child in children[: len(children) // 2]:
            place(child, name, depth + 1)
        places[name] = depth, len(places)
        for child in children[len(children) // 2 :]:
            place(child, name, depth + 1)

    place(max(neighbours, key=lambda name: len(neighbours[name])), None, 0)
    return places


def _tag(text: str, x: float, y: float, colour: str, ink: str) -> dict[str, Any]:
    """Text on a ground of its own, so that no line runs through it."""
    ground = {"bgcolor": colour, "bordercolor": _SLATE, "borderpad": 3, "font": {"color": ink}}
    return {"text": text, "x": x, "y": y, "showarrow": False, **ground}


def tree(links: Sequence[tuple[str, str, str, float]]) -> go.Figure:
    """Each link is two names, the copula between them, and its tau."""
    places = _places(links)
    colours = theme.model_colours(dict.fromkeys(link[2] for link in links))
    traces: list[dict[str, Any]] = []
    tags = [_tag(plain(name), *place, _SLATE, "white") for name, place in places.items()]
    for first, second, family, tau in links:
        (x0, y0), (x1, y1) = places[first], places[second]
        tags.append(_tag(f"{tau:.2f}", (x0 + x1) / 2, (y0 + y1) / 2, "white", _SLATE))
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": [x0, x1],
                "y": [y0, y1],
                "line": {"color": colours[family], "width": 1 + 7 * abs(tau)},
                "name": family,
                "legendgroup": family,
                "showlegend": all(trace["name"] != family for trace in traces),
                "hoverinfo": "name",
            }
        )
    return theme.figure(
        traces,
        100 + 46 * len(places),
        annotations=tags,
        showlegend=True,
        xaxis={"visible": False, "range": [-0.5, max(depth for depth, _ in places.values()) + 0.5]},
        yaxis={"visible": False, "range": [-0.5, len(places) - 0.5]},
    )
