"""Where a figure leads. The dashboard follows these; a report or a notebook ignores them."""

from __future__ import annotations

import plotly.graph_objects as go

PAIR = "pair"
DAY = "day"
PERIOD = "period"


def to_pairs(heatmap: go.Figure) -> go.Figure:
    """A click on a cell opens its two series."""
    return heatmap.update_layout(meta={"leads": [PAIR]})


def to_days(figure: go.Figure, periods: int = 1) -> go.Figure:
    """A click on a point opens the `periods` that start with its date."""
    return figure.update_layout(meta={"leads": [DAY], "periods": periods})


def to_any_day(figure: go.Figure, picks_periods: bool = False) -> go.Figure:
    """A click anywhere opens the nearest date, and a drag can pick a period."""
    to_days(figure).update_layout(hovermode="x", hoverdistance=-1)
    if picks_periods:
        figure.update_layout(
            meta={"leads": [DAY, PERIOD], "periods": 1}, dragmode="select", selectdirection="h"
        )
    return figure


def leads_of(figure: go.Figure) -> list[str]:
    return list((figure.layout.meta or {}).get("leads", []))
