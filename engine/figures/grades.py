"""Grade-grade charts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import ndimage

from engine.errors import when
from engine.figures import theme
from engine.figures.theme import axis, compact, plain
from engine.numerics.compiling import Array

STYLES = {"scatter": "Scatter", "density": "Density", "contours": "Contours"}
_CELLS = 20
_DOTS = 130
_MOST_MARKERS = 1000
_GAP = 0.035
_UNIT = {"range": [0, 1], "showgrid": False, "constrain": "domain", "tickvals": [0, 0.5, 1]}


def _counts(pair: Array, cells: int) -> Array:
    """As [y, x], the order of a heatmap."""
    return np.histogram2d(pair[:, 1], pair[:, 0], cells, [[0, 1], [0, 1]])[0]


def _density(pair: Array, cells: int, smoothing: float) -> dict[str, Any]:
    """Points per cell over what independence would put there, on a logarithmic colour scale."""
    counts = _counts(pair, cells)
    density = ndimage.gaussian_filter(counts, smoothing, mode="reflect") * cells**2 / len(pair)
    centres = (np.arange(cells) + 0.5) / cells
    return {
        "x": centres,
        "y": centres,
        "z": compact(np.log2(density.clip(min=1 / 16))),
        "customdata": compact(density),
        "coloraxis": "coloraxis",
        "hovertemplate": "%{customdata:.2f} times as dense as under independence<extra></extra>",
    }


def points(pair: Array, colour: str, **options: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": compact(pair[:, 0]),
        "y": compact(pair[:, 1]),
        "marker": {"color": theme.translucent(colour, 0.6), "size": 4},
        "hoverinfo": "skip",
        **options,
    }


def _dots(pair: Array, colour: str) -> dict[str, Any]:
    """Points as the cells of a fine grid. As markers, thousands take a browser seconds."""
    counts = _counts(pair, _DOTS)
    shades = [[k / 4, theme.translucent(colour, round(1 - 0.55**k, 3))] for k in range(5)]
    grid = {"x0": 0.5 / _DOTS, "y0": 0.5 / _DOTS, "dx": 1 / _DOTS, "dy": 1 / _DOTS}
    scale = {"zmin": 0, "zmax": 4, "colorscale": shades, "showscale": False}
    return {
        "type": "heatmap",
        "z": counts.clip(max=4).astype(np.uint8),
        "hoverinfo": "skip",
        **grid,
        **scale,
    }


def _trace(pair: Array, style: str, colour: str) -> dict[str, Any]:
    if style == "density":
        return {"type": "heatmap", **_density(pair, _CELLS, 0)}
    if style == "contours":
        levels = {"start": -3, "end": 3, "size": 0.5}
        smoothing = 6 * len(pair) ** (-1 / 6)
        return {
            "type": "contour",
            "contours": levels,
            "line_width": 0.5,
            **_density(pair, 2 * _CELLS, smoothing),
        }
    return _dots(pair, colour) if len(pair) > _MOST_MARKERS else points(pair, colour)


def _domain(position: int, count: int) -> list[float]:
    width = (1 + _GAP) / count
    return [position * width, min(1, (position + 1) * width - _GAP)]


def panels(
    traces: Mapping[str, list[dict[str, Any]]],
    x_axis: dict[str, Any],
    y_axis: dict[str, Any],
    **layout: Any,
) -> go.Figure:
    """Square panels side by side, each under its own title."""
    placed = []
    titles = []
    for position, (title, panel) in enumerate(traces.items()):
        number = str(position + 1) if position else ""
        x, y = f"x{number}", f"y{number}"
        placed += [trace | {"xaxis": x, "yaxis": y} for trace in panel]
        layout[f"xaxis{number}"] = x_axis | {"domain": _domain(position, len(traces)), "anchor": y}
        unlabelled = {"title": None, "showticklabels": False} if position else {}
        layout[f"yaxis{number}"] = y_axis | {"anchor": x, "scaleanchor": x} | unlabelled
        place = {
            "x": 0.5,
            "y": 1,
            "xref": f"{x} domain",
            "yref": f"{y} domain",
            "yanchor": "bottom",
        }
        titles.append({"text": f"<b>{plain(title)}</b>", "showarrow": False, **place})
    return theme.figure(placed, 410, annotations=titles, showlegend=False, **layout)


def density_colours() -> dict[str, Any]:
    scale = {
        "tickvals": [-3, -2, -1, 0, 1, 2, 3],
        "ticktext": ["1/8", "1/4", "1/2", "1", "2", "4", "8"],
    }
    bar = {
        "title": {"text": "Density (independence = 1)", "side": "right"},
        "thickness": 14,
        **scale,
    }
    return {"colorscale": theme.DIVERGING, "cmin": -3, "cmax": 3, "colorbar": bar}


def side_by_side(observed: pd.DataFrame, samples: Mapping[str, Array], style: str) -> go.Figure:
    """The data's grades, and beside them a sample from each copula."""
    colours = theme.model_colours(samples)
    data = [_trace(observed.to_numpy(), style, theme.GREY)]
    if style == "scatter":
        dates = [when(label) for label in observed.index]
        hover = "%{text}<br>%{x:.3f}, %{y:.3f}<extra></extra>"
        unseen = {"mode": "lines", "line": {"width": 0, "color": theme.GREY}, "hoverinfo": None}
        data.append(
            points(observed.to_numpy(), theme.GREY, text=dates, hovertemplate=hover, **unseen)
        )
    simulated = {
        f"{label} (simulated)": [_trace(pair, style, colours[label])]
        for label, pair in samples.items()
    }
    first, second = (axis(f"{name} grade", **_UNIT) for name in observed.columns)
    return panels({"Observed": data, **simulated}, first, second, coloraxis=density_colours())


def matrix(grades: pd.DataFrame) -> go.Figure:
    """The density of every pair, in a triangle."""
    names = list(grades.columns)
    side = len(names) - 1
    traces = []
    layout: dict[str, Any] = {}
    bare = _UNIT | {"showticklabels": False}
    for k in range(side):
        number = k + 1 if k else ""
        layout[f"xaxis{number}"] = axis(names[k], domain=_domain(k, side), anchor="y", **bare)
        layout[f"yaxis{number}"] = axis(
            names[side - k], domain=_domain(k, side), anchor="x", **bare
        )
        for row in range(side - k):
            pair = grades[[names[k], names[side - row]]].to_numpy()
            place = {"xaxis": f"x{number}", "yaxis": f"y{row + 1 if row else ''}"}
            traces.append({"type": "heatmap", **_density(pair, 10, 0), **place})
    return theme.figure(traces, 180 + 110 * side, coloraxis=density_colours(), **layout)
