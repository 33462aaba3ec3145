"""Figures for the classroom."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.figures import theme
from engine.figures.distributions import paired_bars, rule
from engine.figures.grades import panels, points
from engine.figures.theme import axis, compact
from engine.numerics.compiling import Array

Grids = Mapping[str, tuple[Array, Array]]


def _square(title: str, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    first, second = (
        axis(f"{title}, {which} series", constrain="domain", **options)
        for which in ("first", "second")
    )
    return first, second


def scatters(
    clouds: Mapping[str, Array], title: str, shown: tuple[float, float], height: int = 410
) -> go.Figure:
    colours = theme.model_colours(clouds)
    traces = {label: [points(cloud, colours[label])] for label, cloud in clouds.items()}
    return panels(traces, *_square(title, range=shown, showgrid=False)).update_layout(height=height)


def contours(grids: Grids, title: str) -> go.Figure:
    """Each line is at half the density of the one inside it."""
    top = float(np.ceil(np.log2(max(density.max() for _, density in grids.values()))))
    levels = {"start": top - 9, "end": top, "size": 1}
    shared = {
        "type": "contour",
        "contours": levels,
        "colorscale": theme.SEQUENTIAL,
        "showscale": False,
        "hoverinfo": "skip",
    }
    traces = {
        label: [
            shared
            | {"x": places, "y": places, "z": compact(np.log2(density.clip(min=2 ** (top - 10))))}
        ]
        for label, (places, density) in grids.items()
    }
    return panels(traces, *_square(title, showgrid=False))


def surfaces(grids: Grids, title: str) -> go.Figure:
    top = max(np.quantile(density, 0.998) for _, density in grids.values())
    traces = []
    layout: dict[str, Any] = {"annotations": []}
    for position, (label, (places, density)) in enumerate(grids.items()):
        scene = f"scene{position + 1 if position else ''}"
        left = position / len(grids)
        look = {
            "colorscale": theme.SEQUENTIAL,
            "cmin": -0.2 * top,
            "cmax": top,
            "showscale": False,
            "hoverinfo": "skip",
        }
        traces.append(
            {
                "type": "surface",
                "x": places,
                "y": places,
                "z": compact(density.clip(max=top)),
                "scene": scene,
            }
            | look
        )
        layout[scene] = {
            "domain": {"x": [left, left + 1 / len(grids)]},
            "xaxis": {"title": f"{title}, first", "nticks": 3},
            "yaxis": {"title": f"{title}, second", "nticks": 3},
            "zaxis": {"title": "Density", "nticks": 3, "range": [0, 1.01 * top]},
            "camera": {"eye": {"x": 1.6, "y": -2.0, "z": 1.0}, "center": {"z": -0.2}},
        }
        place = {
            "x": left + 0.5 / len(grids),
            "y": 1,
            "xref": "paper",
            "yref": "paper",
            "xanchor": "center",
        }
        layout["annotations"].append({"text": f"<b>{label}</b>", "showarrow": False, **place})
    return theme.figure(traces, 410, **layout)


def counts(chances: pd.DataFrame, lowest: float, highest: float) -> go.Figure:
    shapes = [rule(x=lowest), rule(x=highest)]
    return theme.figure(
        paired_bars(chances),
        xaxis=axis("Breaches"),
        yaxis=axis("Chance (%)", hoverformat=".1f"),
        shapes=shapes,
    )
