"""Models against the data, as curves and bars."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from engine.dependence.tails import OBSERVED
from engine.figures import theme
from engine.figures.theme import axis, plain

_DASHES = {"Gaussian": "dash", "Independence": "dot"}


def curve(values: pd.Series, colour: str, **options: Any) -> dict[str, Any]:
    observed = values.name == OBSERVED
    return {
        "type": "scatter",
        "name": plain(values.name),
        "x": values.index.to_numpy(float),
        "y": values.to_numpy(float),
        "mode": "markers" if observed else "lines",
        "marker": {"color": colour, "size": 7},
        "line": {"color": colour, "width": 2.2, "dash": _DASHES.get(str(values.name), "solid")},
        **options,
    }


def curves(
    frame: pd.DataFrame,
    x_axis: dict[str, Any],
    y_axis: dict[str, Any],
    colours: Mapping[str, str] | None = None,
    height: int = 400,
) -> go.Figure:
    """A line for each column; the observed one as points."""
    colours = colours or theme.model_colours(frame.columns)
    traces = [curve(frame[name], colours[name]) for name in frame.columns]
    return theme.figure(traces, height, xaxis=x_axis, yaxis=y_axis, hovermode="x unified")


def concentration(frame: pd.DataFrame) -> go.Figure:
    return curves(
        frame,
        axis(
            "Grade q: joint falls to the left of 0.5, joint rises to the right",
            range=[0, 1],
            hoverformat=".3f",
        ),
        axis("Chance that the other series follows", range=[0, 1], tickformat=".0%"),
    )


def waiting_times(frame: pd.DataFrame, x_title: str, unit: str) -> go.Figure:
    return curves(
        frame,
        axis(x_title, autorange="reversed", hoverformat=".2f"),
        axis(
            f"Expected wait ({unit}, log scale)",
            type="log",
            tickformat=",~r",
            dtick=1,
            hoverformat=",.3~r",
        ),
        height=430,
    )


def bars(values: pd.Series, x_title: str, colours: Mapping[str, str] | None = None) -> go.Figure:
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": values.to_numpy(float),
        "y": [plain(name) for name in values.index],
        "marker": {"color": [colours[name] for name in values.index] if colours else theme.BLUE},
        "texttemplate": "%{x:,.3~r}",
        "textposition": "outside",
        "cliponaxis": False,
        "hovertemplate": "%{y}: %{x:,.4~r}<extra></extra>",
    }
    return theme.figure(
        [trace],
        110 + 26 * len(values),
        xaxis=axis(x_title),
        yaxis=axis(type="category", autorange="reversed"),
    )
