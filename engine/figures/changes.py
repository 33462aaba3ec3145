"""From one figure to another, step by step."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from engine.figures import theme
from engine.figures.theme import axis, plain


def waterfall(amounts: pd.Series, texts: Sequence[str], y_title: str) -> go.Figure:
    """The first and the last amount are levels, and those between them are steps."""
    trace = {
        "type": "waterfall",
        "x": [plain(name) for name in amounts.index],
        "y": amounts.to_numpy(float),
        "measure": ["absolute", *["relative"] * (len(amounts) - 2), "total"],
        "text": [plain(text) for text in texts],
        "textposition": "outside",
        "cliponaxis": False,
        "increasing": {"marker": {"color": theme.RED}},
        "decreasing": {"marker": {"color": theme.SKY}},
        "totals": {"marker": {"color": theme.GREY}},
        "connector": {"line": {"color": theme.GREY, "width": 1}},
        "hovertemplate": "%{x}: %{text}<extra></extra>",
    }
    return theme.figure(
        [trace], 360, xaxis=axis(type="category"), yaxis=axis(y_title), showlegend=False
    )
