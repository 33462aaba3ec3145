"""Figures with time along the bottom."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.figures import theme
from engine.figures.crises import crisis_shading
from engine.figures.theme import axis, compact, plain, positions

_POINTS_PER_TRACE = 1400
_POINTS_PER_FIGURE = 14_000
_MAX_LEGEND_ENTRIES = 24


def thinned(series: pd.Series, most: int) -> pd.Series:
    """Keeps the lowest and highest value of each stretch, so that no spike is lost."""
    series = series.dropna()
    if len(series) <= most:
        return series
    width = -(-2 * len(series) // most)
    stretches = np.pad(series.to_numpy(), (0, -len(series) % width), "edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    kept = [[0, len(series) - 1], starts + stretches.argmin(1), starts + stretches.argmax(1)]
    return series.iloc[np.unique(np.concatenate(kept).clip(max=len(series) - 1))]


def line(
    series: pd.Series,
    colour: str,
    most: int = _POINTS_PER_TRACE,
    width: float = 1.6,
    **options: Any,
) -> dict[str, Any]:
    shown = thinned(series, most)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(series.name),
        "x": positions(shown.index),
        "y": compact(shown),
        "line": {"color": colour, "width": width, "dash": options.pop("dash", "solid")},
        **options,
    }


def band(lower: pd.Series, upper: pd.Series, name: str, fill: str) -> list[dict[str, Any]]:
    edge: dict[str, Any] = {
        "most": len(lower),
        "width": 0,
        "legendgroup": name,
        "hoverinfo": "skip",
    }
    return [
        line(lower, fill, showlegend=False, **edge),
        line(upper, fill, fill="tonexty", fillcolor=fill, name=name, **edge),
    ]


def over_time(
    traces: list[dict[str, Any]],
    index: pd.Index,
    y_title: str,
    *,
    crises: bool = False,
    height: int = 400,
    **y_options: Any,
) -> go.Figure:
    layout: dict[str, Any] = {"xaxis": axis("Row")}
    if isinstance(index, pd.DatetimeIndex):
        span = [str(index[0]), str(index[-1])]
        layout = {"xaxis": axis(type="date", hoverformat="%d %b %Y", range=span)}
        layout |= crisis_shading(index) if crises else {}
    return theme.figure(
        traces,
        height,
        yaxis=axis(y_title, hoverformat=",.4~r", **y_options),
        showlegend=len(traces) <= _MAX_LEGEND_ENTRIES,
        **layout,
    )


def lines(
    frame: pd.DataFrame, colours: Mapping[str, str], y_title: str, **options: Any
) -> go.Figure:
    most = max(120, min(_POINTS_PER_TRACE, _POINTS_PER_FIGURE // frame.shape[1]))
    width = 1.6 if frame.shape[1] < 5 else 1.2
    traces = [line(frame[name], colours[name], most, width) for name in frame.columns]
    return over_time(traces, frame.index, y_title, **options)


def fan(spread: pd.DataFrame, y_title: str, extremes: bool = True) -> go.Figure:
    """The average over all pairs, inside the range that holds most of them."""
    traces = [line(spread["Average"], theme.BLUE, len(spread), 2.2)]
    if (spread["Maximum"] > spread["Minimum"]).any():
        inner = band(
            spread["10%"], spread["90%"], "Middle 80% of pairs", theme.translucent(theme.BLUE, 0.22)
        )
        traces = [*inner, *traces]
        if extremes:
            outer = band(
                spread["Minimum"],
                spread["Maximum"],
                "All pairs",
                theme.translucent(theme.BLUE, 0.1),
            )
            traces = [*outer, *traces, line(spread["Median"], theme.ORANGE, len(spread), 1.2)]
    return over_time(traces, spread.index, y_title, crises=True)


def model_against_rolling(model: pd.DataFrame, rolling: pd.DataFrame) -> go.Figure:
    traces = []
    for name, colour in theme.colours_in_order(model.columns).items():
        faint = theme.translucent(colour, 0.55)
        traces.append(line(model[name], colour, width=1.8, legendgroup=plain(name)))
        traces.append(
            line(
                rolling[name].rename(f"{name}, rolling"),
                faint,
                dash="dot",
                legendgroup=plain(name),
                showlegend=False,
            )
        )
    return over_time(traces, model.index, "Kendall's tau", crises=True)


def breaches(returns: pd.Series, limits: Mapping[str, pd.Series], unit: str) -> go.Figure:
    """Each return against minus each VaR. A breach takes the colour of the last limit it broke."""
    traces = [
        line(returns.rename("Portfolio return"), theme.translucent(theme.GREY, 0.7), 3000, 0.8)
    ]
    colours = (theme.PINK, theme.GREEN, theme.SKY, theme.ORANGE, theme.RED)[-len(limits) :]
    symbols = ("triangle-up", "square", "diamond", "circle", "x")[-len(limits) :]
    for (name, var), colour, symbol in zip(limits.items(), colours, symbols, strict=False):
        broke = returns[returns < -var].rename(f"Breach of {name}")
        marker = {"color": colour, "size": 6, "symbol": symbol}
        traces.append(line((-var).rename(name), colour, 3000, 1.4))
        traces.append(line(broke, colour, len(returns), mode="markers", marker=marker))
    return over_time(traces, returns.index, f"Return ({unit})", height=430)


def coverage(observed: pd.DataFrame) -> go.Figure:
    """For each series and stretch of time, the share of dates on which it has a value."""
    stretch = np.arange(len(observed)) // -(-len(observed) // 300)
    shares = observed.notna().groupby(stretch).mean()
    starts = observed.index[np.unique(stretch, return_index=True)[1]]
    trace = {
        "type": "heatmap",
        "x": positions(starts),
        "y": [plain(name) for name in observed.columns],
        "z": compact(shares.T),
        "zmin": 0,
        "zmax": 1,
        "ygap": 2,
        "colorscale": [[0, theme.ORANGE], [0.75, theme.FAINT], [1, theme.BLUE]],
        "colorbar": {
            "title": {"text": "Dates with a value", "side": "right"},
            "tickformat": ".0%",
            "thickness": 14,
        },
        "hovertemplate": "%{y}, %{x}: %{z:.0%}<extra></extra>",
    }
    height = max(260, 110 + 20 * observed.shape[1])
    return over_time(
        [trace], observed.index, "", height=height, type="category", autorange="reversed", dtick=1
    )


def traffic_light(counts: pd.Series, yellow: int, red: int) -> go.Figure:
    top = max(counts.max(), red) + 2
    zones = (
        (0, yellow - 0.5, theme.GREEN),
        (yellow - 0.5, red - 0.5, "#F0C800"),
        (red - 0.5, top, theme.RED),
    )
    across = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "line_width": 0, "layer": "below"}
    shapes = [
        across | {"y0": low, "y1": high, "fillcolor": theme.translucent(colour, 0.16)}
        for low, high, colour in zones
    ]
    figure = over_time(
        [line(counts, theme.BLUE, width=2)], counts.index, "Breaches", height=280, range=[0, top]
    )
    return figure.update_layout(shapes=shapes, showlegend=False)
