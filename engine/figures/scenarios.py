"""Gains and losses in a scenario."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from engine.figures import curves, history, theme
from engine.figures.distributions import rule
from engine.figures.theme import axis, plain

_ROW_HEIGHT = 26
_MOST_MARKED_STEPS = 40


def gain_bars(gains: pd.Series, x_title: str, hatched: Container[str] = ()) -> go.Figure:
    """Losses in red and gains in blue. What is `hatched` is not a record."""
    colours = {name: theme.RED if gain < 0 else theme.BLUE for name, gain in gains.items()}
    shapes = ["/" if name in hatched else "" for name in gains.index]
    lowest = min(gains.min(), 0)
    highest = max(gains.max(), 0)
    # Room for the figures at the bars' ends, which would else run into the names.
    room = 0.18 * (highest - lowest)
    reach = [lowest - room * (lowest < 0), highest + room * (highest > 0)]
    figure = curves.bars(gains, x_title, colours).update_traces(marker_pattern_shape=shapes)
    return figure.update_xaxes(range=reach)


def path(gains: pd.Series, worst: Any, y_title: str) -> go.Figure:
    mode = "lines+markers" if len(gains) <= _MOST_MARKED_STEPS else "lines"
    marker = {"color": theme.RED, "size": 11, "symbol": "diamond"}
    traces = [
        history.line(gains, theme.BLUE, width=2.2, mode=mode),
        history.line(
            gains.loc[[worst]].rename("Worst point"), theme.RED, mode="markers", marker=marker
        ),
    ]
    figure = history.over_time(traces, gains.index, y_title, height=340)
    return figure.update_layout(shapes=[rule(y=0)]).update_xaxes(range=None)


def ranges(table: pd.DataFrame, given: Container[str], label: str, x_title: str) -> go.Figure:
    """`table` has each series' `move`, `low` and `high`, and may have the `gaussian` move."""

    def points(values: pd.Series, name: str, colour: str, symbol: str) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": plain(name),
            "x": values.to_numpy(float),
            "y": [plain(series) for series in values.index],
            "marker": {"color": colour, "size": 10, "symbol": symbol},
            "hovertemplate": "%{y}: %{x:+,.3~r}<extra></extra>",
        }

    is_given = table.index.map(given.__contains__).to_numpy(bool)
    carried = table[~is_given]
    colour = theme.model_colours([label, "Gaussian"])[label]
    reach = {
        "array": (carried["high"] - carried["move"]).to_numpy(),
        "arrayminus": (carried["move"] - carried["low"]).to_numpy(),
        "color": theme.translucent(colour, 0.6),
        "width": 4,
    }
    traces = [
        points(table["move"][is_given], "Shocked", theme.RED, "square"),
        points(carried["move"], f"{label}, with 90% range", colour, "circle") | {"error_x": reach},
    ]
    if "gaussian" in table:
        traces.append(points(carried["gaussian"], "Gaussian", theme.ORANGE, "diamond-open"))
    order = [plain(series) for series in table.index]
    return theme.figure(
        traces,
        130 + _ROW_HEIGHT * len(table),
        xaxis=axis(x_title),
        yaxis=axis(type="category", autorange="reversed", categoryarray=order, dtick=1),
        shapes=[rule(x=0)],
    )


def paired_bars(table: pd.DataFrame, x_title: str) -> go.Figure:
    """A bar for each column, in each row."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": plain(name),
            "x": table[name].to_numpy(float),
            "y": [plain(row) for row in table.index],
            "marker": {"color": colour},
            "texttemplate": "%{x:,.3r}",
            "textposition": "outside",
            "cliponaxis": False,
            "hovertemplate": "%{y}: %{x:,.4~r}<extra></extra>",
        }
        for name, colour in theme.colours_in_order(table.columns).items()
    ]
    return theme.figure(
        traces,
        130 + _ROW_HEIGHT * table.size,
        xaxis=axis(x_title),
        yaxis=axis(type="category", autorange="reversed"),
        margin={"l": 10, "r": 45, "t": 30, "b": 10},
    )
