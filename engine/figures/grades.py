"""Grade-grade charts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import scipy

from engine.core.errors import when
from engine.figures import dots, theme
from engine.figures.theme import axis, compact, plain
from engine.numerics.compiling import Array, Mask

STYLES = {"scatter": "Scatter", "density": "Density", "contours": "Contours"}
_CELLS = 20
_CRASH = 0.05
_CORNER_VIEW = 0.15
_MOST_MARKERS = 1000
_OPACITY = 0.55
_SMALL_DOT = 2.6
_LARGE_DOT = 5.5
_GAP = 0.035
_UNIT = {"range": [0, 1], "showgrid": False, "constrain": "domain", "nticks": 4}


def _counts(pair: Array, cells: int) -> Array:
    """As [y, x], the order of a heatmap."""
    return np.histogram2d(pair[:, 1], pair[:, 0], cells, [[0, 1], [0, 1]])[0]


def _density(pair: Array, cells: int, smoothing: float) -> dict[str, Any]:
    """Points per cell over what independence would put there, on a logarithmic colour scale."""
    counts = _counts(pair, cells)
    density = (
        scipy.ndimage.gaussian_filter(counts, smoothing, mode="reflect") * cells**2 / len(pair)
    )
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


def _pictured(pair: Array) -> Mask:
    """Which points go into the picture: all but those in and by the corner view, if there are many."""
    pictured: Mask = np.any(pair > 1.1 * _CORNER_VIEW, axis=1) & (len(pair) > _MOST_MARKERS)
    return pictured


def _scatter(pair: Array, colour: str, dates: list[str] | None) -> list[dict[str, Any]]:
    """The joint falls stand out from the rest."""
    crashed = (pair <= _CRASH).all(axis=1)
    pictured = _pictured(pair)
    size = _SMALL_DOT if pictured.any() else _LARGE_DOT
    traces = [
        points(pair[rows], tone, marker={"color": theme.translucent(tone, opacity), "size": size})
        for rows, tone, opacity in (
            (~crashed & ~pictured, colour, _OPACITY),
            (crashed, theme.RED, 0.9),
        )
    ]
    if dates:
        hover = "%{text}<br>%{x:.3f}, %{y:.3f}<extra></extra>"
        unseen = {"mode": "lines", "line": {"width": 0, "color": colour}, "hoverinfo": None}
        traces.append(points(pair, colour, text=dates, hovertemplate=hover, **unseen))
    return traces


def _traces(
    pair: Array, style: str, colour: str, dates: list[str] | None = None
) -> list[dict[str, Any]]:
    if style == "density":
        return [{"type": "heatmap", **_density(pair, _CELLS, 0)}]
    if style == "contours":
        levels = {"start": -3, "end": 3, "size": 0.5}
        smoothing = 6 * len(pair) ** (-1 / 6)
        lines = {"contours": levels, "line": {"width": 0.5, "color": theme.GREY}}
        return [{"type": "contour", **lines, **_density(pair, 2 * _CELLS, smoothing)}]
    return _scatter(pair, colour, dates)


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


def _with_crash_corner(figure: go.Figure, count: int) -> go.Figure:
    """Outlined in each panel. The panels zoom together, by dragging or by a button."""
    numbers = ["", *map(str, range(2, count + 1))]
    outline: dict[str, Any] = {"type": "rect", "x0": 0, "y0": 0, "x1": _CRASH, "y1": _CRASH}
    outline |= {"line": {"color": theme.RED, "width": 1.5}}
    axes = [f"{along}axis{number}" for number in numbers for along in "xy"]
    usual = _SMALL_DOT if figure.layout.images else _LARGE_DOT
    buttons = [
        {
            "label": label,
            "method": "update",
            "args": [{"marker.size": size}, {f"{name}.range": [0, reach] for name in axes}],
        }
        for label, reach, size in (
            ("Whole square", 1, usual),
            ("Crash corner", _CORNER_VIEW, _LARGE_DOT),
        )
    ]
    place = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "pad": {"b": 26}}
    look: dict[str, Any] = {
        "bgcolor": theme.FAINT,
        "borderwidth": 0,
        "showactive": False,
        "font": {"color": theme.INK},
    }
    figure.update_layout(
        height=figure.layout.height + 36,
        margin_t=66,
        shapes=[outline | {"xref": f"x{number}", "yref": f"y{number}"} for number in numbers],
        updatemenus=[
            {"type": "buttons", "direction": "right", "buttons": buttons, **place, **look}
        ],
    )
    for number in numbers[1:]:
        figure.update_layout({f"xaxis{number}_matches": "x", f"yaxis{number}_matches": "y"})
        figure.update_layout({f"yaxis{number}_scaleanchor": False})
    return figure


def date_labels(index: pd.Index) -> list[str]:
    """As `when` gives them, which is slow for thousands of dates."""
    if isinstance(index, pd.DatetimeIndex):
        return list(index.strftime("%Y-%m-%d"))
    return [when(row) for row in index]


def side_by_side(observed: pd.DataFrame, samples: Mapping[str, Array], style: str) -> go.Figure:
    """The data's grades, and beside them a sample from each copula."""
    colours = theme.model_colours(samples)
    dates = date_labels(observed.index)
    traces = {"Observed": _traces(observed.to_numpy(), style, theme.GREY, dates)}
    for label, pair in samples.items():
        traces[f"{label} (simulated)"] = _traces(pair, style, colours[label])
    first, second = (axis(f"{name} grade", **_UNIT) for name in observed.columns)
    figure = panels(traces, first, second, coloraxis=density_colours())
    if style != "scatter":
        return figure
    drawn = [
        (observed.to_numpy(), theme.GREY),
        *((samples[label], colours[label]) for label in samples),
    ]
    for position, (pair, colour) in enumerate(drawn):
        if (rows := _pictured(pair)).any():
            number = position + 1 if position else ""
            place = {"xref": f"x{number}", "yref": f"y{number}"}
            figure.add_layout_image(dots.picture(pair[rows], colour, _OPACITY) | place)
    return _with_crash_corner(figure, len(traces))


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
