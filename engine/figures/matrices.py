"""A value for each pair of series, as a heatmap."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.figures import theme
from engine.figures.theme import axis, compact, plain

_MAX_NUMBERED = 16
_MAX_LABELLED = 50


def _cells(matrix: pd.DataFrame, diagonal: bool) -> np.ndarray:
    values: np.ndarray = matrix.to_numpy(float, copy=True)
    if not diagonal:
        np.fill_diagonal(values, np.nan)
    return values


def reach_of(matrix: pd.DataFrame, diagonal: bool) -> float:
    return float(np.nanmax(np.abs(_cells(matrix, diagonal)), initial=0))


def heatmap(
    matrix: pd.DataFrame,
    title: str,
    *,
    signed: bool = False,
    diagonal: bool = False,
    reach: float = 0.0,
    shares: bool = False,
) -> go.Figure:
    """The diagonal is blank unless asked for: a row of ones would use up the colour range.

    The colours go at least as far as `reach`. `shares` are written as percentages.
    """
    values = _cells(matrix, diagonal)
    size = len(matrix)
    labels = [plain(name) for name in matrix.index]
    reach = max(reach_of(matrix, diagonal), reach, 0.05)
    signed = signed or bool((values < -0.005).any())
    trace: dict[str, Any] = {
        "type": "heatmap",
        "z": compact(values),
        "x": labels,
        "y": labels,
        "zmin": -reach if signed else 0,
        "zmax": reach,
        "colorscale": theme.DIVERGING if signed else theme.SEQUENTIAL,
        "colorbar": {
            "title": {"text": title, "side": "right"},
            "thickness": 14,
            "tickformat": ".0%" if shares else "",
        },
        "hovertemplate": f"%{{y}} and %{{x}}: %{{z:{'.1%' if shares else '.3f'}}}<extra></extra>",
        "hoverongaps": False,
    }
    if size <= _MAX_NUMBERED:
        text = [
            ["" if np.isnan(v) else f"{v:z{'.0%' if shares else '.2f'}}" for v in row]
            for row in values
        ]
        trace |= {
            "text": text,
            "texttemplate": "%{text}",
            "textfont": {"size": 12, "color": theme.INK},
            "xgap": 1,
            "ygap": 1,
        }
    ticks: dict[str, Any] = {
        "type": "category",
        "showgrid": False,
        "tickfont": {"size": 12 if size <= 30 else 10},
    }
    ticks |= {"dtick": 1} if size <= _MAX_LABELLED else {}
    return theme.figure(
        [trace],
        min(820, 170 + 22 * size),
        xaxis=axis(tickangle=-40 if size > 5 else 0, **ticks),
        yaxis=axis(autorange="reversed", **ticks),
    )
