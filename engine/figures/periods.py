"""Two periods on one scale, and their difference with marks on what is more than noise."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.figures import grades, links, matrices, theme
from engine.figures.theme import axis, compact

MARK = "\N{BLACK UPPER RIGHT TRIANGLE}"
_MOST_NUMBERED_BESIDE = 6
_MOST_LABELLED_BESIDE = 20
# In percentage points: what independence puts in a cell. Small differences then stay pale.
_LEAST_REACH = 4.0


def _marks(marked: pd.DataFrame, step: float, first: float, upwards: bool) -> dict[str, Any]:
    """A wedge in the top right corner of each marked cell. As one shape, it scales with the cells
    and stays quick for thousands. `first` is the centre of the first cell."""
    size = len(marked)
    side = step * (0.3 if size <= 30 else 0.55)
    down = -1 if upwards else 1
    rows, columns = np.nonzero(marked.to_numpy())
    rights = first + step * (columns + 0.47)
    tops = first + step * (rows - down * 0.47)
    wedges = (
        f"M{x - side:.5g},{y:.5g}H{x:.5g}V{y + down * side:.5g}Z"
        for x, y in zip(rights, tops, strict=True)
    )
    return {
        "type": "path",
        "path": "".join(wedges),
        "xref": "x",
        "yref": "y",
        "fillcolor": theme.INK,
        "line": {"width": 0},
    }


def _with_marks(figure: go.Figure, marked: pd.DataFrame, **grid: Any) -> go.Figure:
    return figure.add_shape(_marks(marked, **grid)) if marked.any(axis=None) else figure


def one_of(
    shown: pd.DataFrame, both: Sequence[pd.DataFrame], scale: str, averaged: bool, shares: bool
) -> go.Figure:
    """One period's heatmap, in colours that also hold the other's."""
    reach = max(matrices.reach_of(matrix, averaged) for matrix in both)
    signed = any((matrix < -0.005).any(axis=None) for matrix in both)
    figure = matrices.heatmap(
        shown, scale, signed=signed, diagonal=averaged, reach=reach, shares=shares
    )
    if len(shown) > _MOST_NUMBERED_BESIDE:
        figure.update_traces(texttemplate="").update_xaxes(tickangle=-90)
    if len(shown) > _MOST_LABELLED_BESIDE:
        figure.update_layout(xaxis_dtick=None, yaxis_dtick=None)
    return figure.update_layout(height=min(figure.layout.height, 480))


def difference(gaps: pd.DataFrame, marked: pd.DataFrame, averaged: bool, shares: bool) -> go.Figure:
    scale = "Difference, in percentage points" if shares else "Difference"
    figure = matrices.heatmap(gaps, scale, signed=True, diagonal=averaged, shares=shares)
    figure = _with_marks(figure, marked, step=1, first=0, upwards=False)
    return figure if averaged else links.to_pairs(figure)


def _square(names: Sequence[str], cells: int) -> dict[str, Any]:
    edges = {"tickvals": np.linspace(0, 1, cells + 1), "range": [0, 1], "constrain": "domain"}
    return {
        "xaxis": axis(f"{names[0]} grade", **edges),
        "yaxis": axis(f"{names[1]} grade", scaleanchor="x", **edges),
        "showlegend": False,
    }


def scatter(pair: pd.DataFrame, colour: str, cells: int) -> go.Figure:
    """One period's grades, over the lines between the cells."""
    trace = grades.points(
        pair.to_numpy(),
        colour,
        text=grades.date_labels(pair.index),
        hoverinfo=None,
        hovertemplate="%{text}<br>%{x:.3f}, %{y:.3f}<extra></extra>",
    )
    layout = _square(list(pair.columns), cells)
    layout["xaxis"]["showgrid"] = True
    return theme.figure([trace], 380, **layout)


def cell_difference(gaps: pd.DataFrame, marked: pd.DataFrame, names: Sequence[str]) -> go.Figure:
    """In percentage points. Rows are the second series' bands, from the lowest."""
    step = 1 / len(gaps)
    reach = max(float(gaps.abs().max(axis=None)), _LEAST_REACH)
    trace = {
        "type": "heatmap",
        "z": compact(gaps),
        "x0": step / 2,
        "y0": step / 2,
        "dx": step,
        "dy": step,
        "zmin": -reach,
        "zmax": reach,
        "xgap": 1,
        "ygap": 1,
        "colorscale": theme.DIVERGING,
        "showscale": False,
        "hoverinfo": "skip",
    }
    rows, columns = step * (np.indices(gaps.shape).reshape(2, -1) + 0.5)
    figures = {
        "type": "scatter",
        "mode": "text",
        "x": columns,
        "y": rows,
        "text": [f"{gap:+z.1f}" for gap in gaps.to_numpy().flat],
        "textfont": {"size": 12, "color": theme.INK},
        "hovertemplate": "%{text} percentage points<extra></extra>",
    }
    layout = _square(names, len(gaps))
    layout["yaxis"]["showgrid"] = False
    figure = theme.figure([trace, figures], 380, **layout)
    return _with_marks(figure, marked, step=step, first=step / 2, upwards=True)
