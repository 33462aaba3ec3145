"""Figures that play through time in the browser, above the average tau with a moving marker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.figures import history, theme
from engine.figures.theme import axis, compact, plain, positions
from engine.numerics.compiling import Array, Indices

Trace = dict[str, Any]
_MILLISECONDS_A_FRAME = 125
_PATH_HEIGHT = 120
_GAP = 80
_PATH_POINTS = 600
_MOST_LABELLED = 40
_MOST_NAMED = 20
# Beyond this many series, taus travel as whole hundredths, in a quarter of the bytes.
_MOST_EXACT = 40
_LINK_WIDTHS = {0.0: 0.7, 0.2: 1.5, 0.4: 2.8, 0.6: 4.5, 0.8: 6.5}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "star")
_SIDES = ("middle right", "top center", "middle left", "bottom center")
_UNSEEN = "rgba(0,0,0,0)"


@dataclass(frozen=True, eq=False)
class Timeline:
    path: pd.Series
    frames: pd.Series
    """The part of `path` that is played."""
    captions: Sequence[str]


def _go_to(frames: list[str | None] | None, milliseconds: int, redraw: bool) -> list[Any]:
    timing = {"frame": {"duration": milliseconds, "redraw": redraw}, "transition": {"duration": 0}}
    return [frames, {"mode": "immediate", "fromcurrent": True, **timing}]


def _controls(count: int, redraw: bool) -> dict[str, Any]:
    below = {"x": 0, "xanchor": "left", "y": 0, "yanchor": "top"}
    actions = {
        "Play": _go_to(None, _MILLISECONDS_A_FRAME, redraw),
        "Pause": _go_to([None], 0, False),
    }
    # Plotly lights a button under the pointer, so its text is dark in either theme.
    buttons = {
        "type": "buttons",
        "direction": "right",
        "showactive": False,
        "bgcolor": "#E4EBF2",
        "font": {"color": "#1B2733"},
        "pad": {"t": 66, "l": 2},
        "buttons": [
            {"label": label, "method": "animate", "args": args} for label, args in actions.items()
        ],
    }
    # Its steps have no labels, which Plotly would measure anew in every frame.
    slider = {
        "active": count - 1,
        "pad": {"t": 28},
        "currentvalue": {"visible": False},
        "ticklen": 0,
        "minorticklen": 0,
        "tickcolor": _UNSEEN,
        "bgcolor": theme.RED,
        "activebgcolor": theme.RED,
        "transition": {"duration": 0},
        "steps": [
            {"label": "", "value": str(k), "method": "animate", "args": _go_to([str(k)], 0, redraw)}
            for k in range(count)
        ],
    }
    return {"updatemenus": [buttons | below], "sliders": [slider | below]}


def _played(
    timeline: Timeline,
    styles: list[Trace],
    changes: list[list[Trace]],
    height: int,
    redraw: bool,
    **layout: Any,
) -> go.Figure:
    """`changes` has, for each frame, what it sets in each trace. The figure opens on the last."""
    path = timeline.path
    margin = 0.08 * (path.max() - path.min())
    span = [path.min() - margin, path.max() + margin]
    # Not the second axes, which the style sheet takes for panels side by side.
    on_path: dict[str, Any] = {"xaxis": "x3", "yaxis": "y3", "showlegend": False}
    overlaid = on_path | {"hoverinfo": "skip", "cliponaxis": False}
    marker = {
        "mode": "lines+markers",
        "line": {"color": theme.RED, "width": 2},
        "marker": {"color": theme.RED, "size": [0, 10, 0], "opacity": 1},
        **overlaid,
    }
    moments = positions(timeline.frames.index).tolist()
    caption = {
        "mode": "text",
        "x": moments[:1],
        "y": span[1:],
        "textposition": "top right",
        "textfont": {"size": 15, "color": theme.INK},
        **overlaid,
    }
    frames = [
        [
            *changed,
            {"type": "scatter", "x": [moment] * 3, "y": [span[0], level, span[1]]},
            {"type": "scatter", "text": [text]},
        ]
        for changed, moment, level, text in zip(
            changes, moments, timeline.frames, timeline.captions, strict=True
        )
    ]
    traces = [
        style | last for style, last in zip([*styles, marker, caption], frames[-1], strict=True)
    ]
    traces.append(history.line(path.rename("Average tau"), theme.BLUE, _PATH_POINTS, **on_path))
    whole = height + _GAP + _PATH_HEIGHT
    dated = isinstance(path.index, pd.DatetimeIndex)
    time = {"type": "date", "hoverformat": "%d %b %Y"} if dated else {}
    layout["yaxis"] |= {"domain": [1 - height / whole, 1]}
    layout["xaxis3"] = axis(anchor="y3", range=[moments[0], moments[-1]], fixedrange=True, **time)
    layout["yaxis3"] = axis(
        "Average tau",
        anchor="x3",
        domain=[0, _PATH_HEIGHT / whole],
        range=span,
        fixedrange=True,
        hoverformat=".2f",
    )
    layout["margin"] = {"l": 10, "r": 10, "t": 30, "b": 105}
    figure = theme.figure(traces, whole + 200, **layout, **_controls(len(frames), redraw))
    moving = list(range(len(frames[0])))
    figure.frames = [
        {"name": str(k), "data": frame, "traces": moving} for k, frame in enumerate(frames)
    ]
    return figure


def heatmap(timeline: Timeline, names: list[str], taus: Array, diagonal: bool) -> go.Figure:
    """`taus` is [frame, series, series]. One colour range serves all frames."""
    size = len(names)
    off_diagonal = taus if diagonal else np.where(np.eye(size, dtype=bool), np.nan, taus)
    reach = max(float(np.nanmax(np.abs(off_diagonal), initial=0)), 0.05)
    signed = bool((taus < -0.005).any())
    in_hundredths = size > _MOST_EXACT and not np.isnan(taus).any()
    unit = 100 if in_hundredths else 1
    cells = np.rint(100 * taus).astype(np.int8) if in_hundredths else compact(off_diagonal)
    ticks = np.arange(-5, 6) * (0.4 if reach > 0.8 else 0.2 if reach > 0.25 else 0.05)
    height = min(520, 180 + 22 * size)
    labels = [plain(name) for name in names]
    value = "tau \N{MULTIPLICATION SIGN} 100 = %{z}" if in_hundredths else "%{z:.2f}"
    style = {
        "x": labels,
        "y": labels,
        "zmin": -unit * reach if signed else 0,
        "zmax": unit * reach,
        "colorscale": theme.DIVERGING if signed else theme.SEQUENTIAL,
        "colorbar": {
            "orientation": "h",
            "thickness": 8,
            "outlinewidth": 0,
            "tickangle": 0,
            "ypad": 6,
            "tickvals": [unit * tick for tick in ticks],
            "ticktext": [f"{tick:g}" for tick in ticks],
            "len": 0.8,
            "y": (_GAP + _PATH_HEIGHT) / (height + _GAP + _PATH_HEIGHT),
            "yanchor": "top",
        },
        "hovertemplate": f"%{{y}} and %{{x}}: {value}<extra></extra>",
        "hoverongaps": False,
    }
    named: dict[str, Any] = {"type": "category", "showgrid": False, "tickfont": {"size": 11}}
    # Each label is measured anew in every frame.
    named |= {"dtick": 1} if size <= _MOST_LABELLED else {"visible": False}
    return _played(
        timeline,
        [style],
        [[{"type": "heatmap", "z": frame}] for frame in cells],
        height,
        redraw=True,
        xaxis=axis(side="top", tickangle=-60 if size > 3 else 0, **named),
        yaxis=axis(autorange="reversed", **named),
    )


def _points(places: Array) -> Trace:
    return {"type": "scatter", "x": compact(places[:, 0]), "y": compact(places[:, 1])}


def _links(places: Array, links: Indices, strengths: Array) -> list[Trace]:
    """The negative ones, and then those of each width: a trace has only one."""
    classes = np.digitize(strengths, list(_LINK_WIDTHS))
    ends = np.concatenate([places[links], np.full((len(links), 1, 2), np.nan)], axis=1)
    # A trace without points would be hidden, and stay so in later frames.
    blank = np.full((1, 2), np.nan)
    return [
        _points(np.vstack([blank, *ends[classes == width]]))
        for width in range(len(_LINK_WIDTHS) + 1)
    ]


def _label_sides(places: Array) -> Array:
    """Each name goes on the side that its nearest neighbours leave free."""
    away = places[:, None] - places
    squares = (away**2).sum(axis=2, keepdims=True) + 1e-9
    push = np.nansum(away / squares**2, axis=1)
    quarters = np.rint(np.arctan2(push[:, 1], push[:, 0]) / (np.pi / 2)).astype(int)
    sides: Array = np.array(_SIDES)[quarters % 4]
    return sides


def network(
    timeline: Timeline,
    groups: Mapping[str, str],
    colours: Mapping[str, str],
    places: Array,
    links: Sequence[Indices],
    strengths: Sequence[Array],
) -> go.Figure:
    """`groups` is by series, and `colours` by group. One scale serves all frames."""
    names = np.array([plain(name) for name in groups])
    named = len(names) <= _MOST_NAMED
    members = {
        group: np.flatnonzero([label == group for label in groups.values()])
        for group in dict.fromkeys(groups.values())
    }
    lines: list[Trace] = [
        {"width": 1, "dash": "dot"},
        *({"width": width} for width in _LINK_WIDTHS.values()),
    ]
    grey = {"color": theme.translucent(theme.GREY, 0.6)}
    styles: list[Trace] = [
        {"mode": "lines", "line": line | grey, "hoverinfo": "skip", "showlegend": False}
        for line in lines
    ]
    styles += [
        {
            "mode": "markers+text" if named else "markers",
            "name": plain(group),
            "text": names[columns].tolist(),
            "textfont": {"size": 12, "color": theme.INK},
            "cliponaxis": False,
            "marker": {
                "color": colours[group],
                "size": 13 if named else 9,
                "symbol": _SYMBOLS[k % len(_SYMBOLS)],
            },
            "hovertemplate": "%{text}<extra></extra>",
        }
        for k, (group, columns) in enumerate(members.items())
    ]
    changes = []
    for now, joined, strength in zip(places, links, strengths, strict=True):
        nodes = [_points(now[columns]) for columns in members.values()]
        if named:
            sides = _label_sides(now)
            for node, columns in zip(nodes, members.values(), strict=True):
                node["textposition"] = sides[columns].tolist()
        changes.append([*_links(now, joined, strength), *nodes])
    wide, tall = np.nanmax(np.abs(places), axis=(0, 1)) + 0.04
    radius = float(np.nanmean(np.linalg.norm(places, axis=2)))
    ring = {"type": "circle", "x0": -radius, "x1": radius, "y0": -radius, "y1": radius}
    return _played(
        timeline,
        styles,
        changes,
        460,
        redraw=False,
        showlegend=len(members) > 1,
        shapes=[
            ring
            | {"fillcolor": theme.translucent(theme.GREY, 0.1), "line_width": 0, "layer": "below"}
        ],
        xaxis={"visible": False, "range": [-wide, wide + 0.15 * named]},
        yaxis={"visible": False, "range": [-tall, tall], "scaleanchor": "x"},
    )
