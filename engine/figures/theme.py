"""The look that all figures share. Every colour works on both white and near-black."""

from __future__ import annotations

import html
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

# Okabe and Ito's colour-blind-safe set, extended with Paul Tol's.
BLUE = "#1F78B4"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PINK = "#CC79A7"
SKY = "#56B4E9"
PALETTE = (
    BLUE, ORANGE, GREEN, RED, PINK, SKY,
    "#8B6BC7", "#999933", "#44AA99", "#AA4499", "#A6761D", "#EE8866",
)  # fmt: skip
GREY = "#7D8590"
FAINT = "rgba(125,133,144,0.16)"
# Zero is transparent, and so the dimmest cell on any ground. No tone hides dark or light figures.
SEQUENTIAL = [[0, "rgba(0,114,220,0.03)"], [1, "rgba(0,114,220,0.82)"]]
DIVERGING = [
    [0, "rgba(222,104,0,0.85)"],
    [0.5, "rgba(222,104,0,0.02)"],
    [0.5, "rgba(0,114,220,0.02)"],
    [1, "rgba(0,114,220,0.82)"],
]
# Streamlit replaces it with the theme's colour of text. Elsewhere it is all but black.
INK = "#000037"

_FIXED = {
    "Observed": GREY,
    "Gaussian": ORANGE,
    "Student t": BLUE,
    "Survival Gumbel": GREEN,
    "Independence": PINK,
    "Clayton": RED,
    "Gumbel": SKY,
    "Survival Clayton": PALETTE[6],
    "Frank": PALETTE[7],
    "Joe": PALETTE[8],
    "Survival Joe": PALETTE[9],
    "Skew-t": PALETTE[10],
}

CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "toImageButtonOptions": {"format": "svg"},
    "modeBarButtonsToRemove": ["zoomIn2d", "zoomOut2d", "autoScale2d"],
}


def plain(text: object) -> str:
    """Plotly reads tags in labels and %{...} in templates; a user's name must be neither."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def colours_in_order(names: Iterable[str]) -> dict[str, str]:
    return dict(zip(names, cycle(PALETTE), strict=False))


def model_colours(labels: Iterable[str]) -> dict[str, str]:
    """The well-known copulas keep their own colour; others take one that is not in use."""
    labels = list(labels)
    taken = {_FIXED.get(label) for label in labels}
    spare = cycle([colour for colour in PALETTE if colour not in taken] or PALETTE)
    return {label: _FIXED.get(label) or next(spare) for label in labels}


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def compact(values: Any) -> np.ndarray:
    """Single precision is finer than a pixel, and halves what is sent."""
    return np.asarray(values, np.float32)


def positions(index: pd.Index) -> np.ndarray:
    """Dates as milliseconds, which travel as binary where text would take three times the bytes."""
    if isinstance(index, pd.DatetimeIndex):
        return index.as_unit("ms").to_numpy().astype(np.int64).astype(float)
    return index.to_numpy()


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    titled = {"title": {"text": plain(title)}} if title else {}
    return {**titled, "automargin": True, "zeroline": False, "exponentformat": "none", **options}


def figure(traces: list[dict[str, Any]], height: int = 400, **layout: Any) -> go.Figure:
    shared = {
        # Plotly takes an empty template for none, and copies its default into the figure.
        "template": {"layout": {"colorway": PALETTE}},
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "font": {"size": 13},
        "legend": {
            "orientation": "h",
            "yanchor": "bottom",
            "y": 1.02,
            "x": 0,
            "traceorder": "normal",
        },
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure({"data": traces, "layout": shared | layout})


def enlarged(drawn: go.Figure, growth: float) -> go.Figure:
    """For a projector."""
    font = {"size": 18}
    drawn.update_layout(font=font, legend_font=font, height=int(growth * drawn.layout.height))
    drawn.update_xaxes(tickfont_size=16, title_font=font).update_yaxes(
        tickfont_size=16, title_font=font
    )
    return drawn.update_annotations(font_size=15).update_traces(
        textfont_size=16, selector={"type": "heatmap"}
    )
