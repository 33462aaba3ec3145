"""Models against the data, as curves and bars."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.dependence.tails import OBSERVED
from engine.figures import theme
from engine.figures.theme import axis, plain

_DASHES = {"Gaussian": "dash", "Independence": "dot"}
# How far the axis of waits may reach: past the other curves for independence, and past the shortest.
_BEYOND_THE_OTHERS = 1e3
_WIDEST_SPAN = 1e8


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
    height: int = 400,
) -> go.Figure:
    """A line for each column; the observed one as points."""
    colours = theme.model_colours(frame.columns)
    traces = [curve(frame[name], colours[name]) for name in frame.columns]
    return theme.figure(traces, height, xaxis=x_axis, yaxis=y_axis, hovermode="x unified")


def concentration(frame: pd.DataFrame, band: pd.DataFrame | None = None) -> go.Figure:
    figure = curves(
        frame,
        axis(
            "Grade q: falls left of 0.5, rises right",
            range=[0, 1],
            hoverformat=".3f",
        ),
        axis("Chance that the other series follows", range=[0, 1], tickformat=".0%"),
    )
    if band is None:
        return figure
    grades = band.index.to_numpy(float)
    outline = {"x": np.r_[grades, grades[::-1]], "y": np.r_[band["low"], band["high"].iloc[::-1]]}
    shade = theme.translucent(theme.GREY, 0.2)
    return figure.add_scatter(
        **outline,
        mode="none",
        fill="toself",
        fillcolor=shade,
        showlegend=False,
        hoverinfo="skip",
        zorder=-1,
    )


def longest_wait_shown(waits: pd.DataFrame) -> float | None:
    """None if every curve fits. With many series, independence would flatten all the others."""
    others = waits.drop(columns="Independence", errors="ignore").max(axis=None)
    most = np.fmin(_BEYOND_THE_OTHERS * others, _WIDEST_SPAN * waits.min(axis=None))
    return float(np.fmin(most, 10 * others)) if waits.max(axis=None) > most else None


def waiting_times(
    waits: pd.DataFrame, shortest: pd.DataFrame, longest: pd.DataFrame, unit: str
) -> go.Figure:
    """The last two frames bound some of the columns: as bands, and as bars for the data."""
    colours = theme.model_colours(waits.columns)
    x = waits.index.to_numpy(float)
    traces = []
    for name in shortest.columns.drop(OBSERVED):
        outline = {
            "x": np.r_[x, x[::-1]],
            "y": np.r_[shortest[name], longest[name].iloc[::-1]],
            "mode": "none",
            "fill": "toself",
        }
        traces.append(
            outline
            | {
                "fillcolor": theme.translucent(colours[name], 0.18),
                "showlegend": False,
                "hoverinfo": "skip",
            }
        )
    reach = {
        "array": longest[OBSERVED] - waits[OBSERVED],
        "arrayminus": waits[OBSERVED] - shortest[OBSERVED],
    }
    bars = {"error_y": reach | {"color": theme.GREY, "thickness": 1, "width": 3}}
    traces += [
        curve(waits[name], colours[name], **(bars if name == OBSERVED else {})) for name in waits
    ]
    limits = {}
    if top := longest_wait_shown(waits):
        bottom = np.fmin(waits.min(axis=None), shortest.min(axis=None))
        limits["range"] = np.log10([bottom / 1.5, top]).tolist()
    return theme.figure(
        traces,
        430,
        xaxis=axis(
            waits.index.name, autorange="reversed" if x[0] > x[-1] else True, hoverformat=".2f"
        ),
        yaxis=axis(
            f"Expected wait ({unit}, log scale)",
            type="log",
            tickformat=",~r",
            hoverformat=",.3~r",
            minorloglabels="complete",
            dtick="D2" if (top or waits.max(axis=None)) < 1e5 * waits.min(axis=None) else None,
            **limits,
        ),
        hovermode="x unified",
    )


def stacked(weights: pd.DataFrame, x_axis: dict[str, Any], colours: Mapping[str, str]) -> go.Figure:
    """Areas; or lines if some weights are short, which areas cannot show."""
    areas = {"stackgroup": "weights", "line_width": 0.5} if (weights >= 0).all(axis=None) else {}
    traces = [curve(weights[name], colours[name], **areas) for name in weights]
    beside = {"orientation": "v", "y": 1, "font": {"size": 11}}
    return theme.figure(
        traces,
        xaxis=x_axis,
        yaxis=axis("Weight (%)", hoverformat=".1f"),
        legend=beside,
        showlegend=len(traces) <= 20,
    )


def bars(values: pd.Series, x_title: str, colours: Mapping[str, str] | None = None) -> go.Figure:
    largest = values.abs().max()
    digits = 3 - sum(largest >= power for power in (1, 10, 100))  # About three significant ones
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": values.to_numpy(float),
        "y": [plain(name) for name in values.index],
        "marker": {"color": [colours[name] for name in values.index] if colours else theme.BLUE},
        "texttemplate": f"%{{x:,.{digits}f}}",
        "textposition": "outside",
        "cliponaxis": False,
        "hovertemplate": "%{y}: %{x:,.4~r}<extra></extra>",
    }
    # The figure beside a bar to the left would run into the names.
    room = 0.12 * (max(values.max(), 0) - values.min())
    limits = (
        {"range": [values.min() - room, max(values.max(), 0) + room]} if values.min() < 0 else {}
    )
    return theme.figure(
        [trace],
        110 + 26 * len(values),
        xaxis=axis(x_title, **limits),
        yaxis=axis(type="category", autorange="reversed"),
    )


def by_count(periods: pd.DataFrame, unit: str) -> go.Figure:
    """The axis ends a little below one period, since no history can show less."""
    colours = theme.model_colours(periods.columns)
    shown = periods.where(periods > 0)
    reach = np.log10([0.05, 1.5 * max(periods.to_numpy().max(), 1)]).tolist()
    return theme.figure(
        [curve(shown[name], colours[name]) for name in shown],
        430,
        xaxis=axis("At least so many series", dtick=1 if len(shown) <= 20 else None),
        yaxis=axis(
            f"{unit.capitalize()} (log scale)",
            type="log",
            range=reach,
            dtick=1,
            tickformat=",~r",
            hoverformat=",.3~r",
        ),
        hovermode="x unified",
    )
