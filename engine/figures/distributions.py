"""One sample against a law: histogram, Q-Q plot, correlogram."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.figures import theme
from engine.figures.curves import curve
from engine.figures.theme import axis, compact, plain
from engine.numerics.compiling import Array

HEIGHT = 330
_QQ_TAIL = 150
_QQ_CENTRE = 300


def rule(colour: str = theme.GREY, **place: Any) -> dict[str, Any]:
    """A dashed line across the plot at x=... or y=..."""
    [(along, value)] = place.items()
    across = "y" if along == "x" else "x"
    span = {
        f"{along}0": value,
        f"{along}1": value,
        f"{across}0": 0,
        f"{across}1": 1,
        f"{across}ref": "paper",
    }
    return {"type": "line", "line": {"color": colour, "width": 1.5, "dash": "dash"}, **span}


def histogram_trace(
    values: Array, bins: Any, name: str, colour: str = theme.BLUE
) -> dict[str, Any]:
    density, edges = np.histogram(values, bins, density=True)
    colour = theme.translucent(colour, 0.7)
    return {
        "type": "bar",
        "name": name,
        "x": (edges[1:] + edges[:-1]) / 2,
        "y": density,
        "marker": {"color": colour},
    }


def histogram(values: Array, bins: Any, x_title: str, reference: pd.Series) -> go.Figure:
    traces = [histogram_trace(values, bins, "Data"), curve(reference, theme.ORANGE)]
    return theme.figure(traces, HEIGHT, xaxis=axis(x_title), yaxis=axis("Density"), bargap=0.03)


def quantiles(expected: Array, values: Array, x_title: str, y_title: str) -> go.Figure:
    """Every point in the tails, and a selection between."""
    count = len(values)
    centre = np.linspace(0, count - 1, _QQ_CENTRE).astype(int)
    shown = np.unique(np.r_[0:_QQ_TAIL, centre, count - _QQ_TAIL : count].clip(0, count - 1))
    ends = expected[[0, -1]]
    traces = [
        curve(pd.Series(ends, ends, name="Perfect fit"), theme.ORANGE),
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Data",
            "x": compact(expected[shown]),
            "y": compact(np.sort(values)[shown]),
            "marker": {"color": theme.BLUE, "size": 4},
        },
    ]
    return theme.figure(traces, HEIGHT, xaxis=axis(x_title), yaxis=axis(y_title))


def paired_bars(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "type": "bar",
            "name": plain(name),
            "x": frame.index,
            "y": frame[name],
            "marker": {"color": colour},
        }
        for name, colour in theme.colours_in_order(frame.columns).items()
    ]


def correlogram(frame: pd.DataFrame, count: int) -> go.Figure:
    """Dashed lines bound what chance gives 95% of the time."""
    traces = paired_bars(frame)
    bounds = [rule(y=sign * 1.96 / np.sqrt(count)) for sign in (-1, 1)]
    return theme.figure(
        traces,
        HEIGHT,
        xaxis=axis("Lag"),
        yaxis=axis("Autocorrelation", hoverformat=".3f"),
        shapes=bounds,
    )


def against_replicates(replicates: pd.DataFrame, observed: pd.Series, colour: str) -> go.Figure:
    """A small histogram for each test, with the data's statistic as a line."""
    count = len(observed)
    traces = []
    layout: dict[str, Any] = {"shapes": []}
    for position, (name, value) in enumerate(observed.items()):
        number = str(position + 1) if position else ""
        place = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
        traces.append(histogram_trace(replicates[name].to_numpy(), 12, str(name), colour) | place)
        reach = 1.1 * max(value, replicates[name].max())
        domain = [position / count, (position + 0.85) / count]
        layout[f"xaxis{number}"] = axis(
            str(name), domain=domain, anchor=f"y{number}", range=[0, reach], nticks=3
        )
        layout[f"yaxis{number}"] = {"visible": False, "anchor": f"x{number}"}
        layout["shapes"].append(rule(theme.RED, x=value) | {"xref": f"x{number}"})
    return theme.figure(traces, 200, showlegend=False, bargap=0, **layout)
