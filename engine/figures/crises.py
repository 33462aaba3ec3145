"""Well-known crises, shaded and named behind a time axis."""

from typing import Any

import pandas as pd

from engine.figures import theme

CRISES = (
    ("1987 crash", "1987-10-01", "1987-12-31"),
    ("Asia, LTCM", "1997-07-01", "1998-10-31"),
    ("Dot-com", "2000-03-01", "2002-10-31"),
    ("Financial crisis", "2007-08-01", "2009-03-31"),
    ("Euro crisis", "2011-07-01", "2012-07-31"),
    ("Covid", "2020-02-20", "2020-04-30"),
    ("Inflation", "2022-01-01", "2022-10-31"),
)
# Only the browser knows a chart's width. The narrowest that shows the names holds this many.
_LETTERS_ACROSS = 70
_ROW_PIXELS = 15


def _shade(first: pd.Timestamp, last: pd.Timestamp) -> dict[str, Any]:
    span = {"x0": str(first), "x1": str(last), "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "rect", "fillcolor": theme.FAINT, "line_width": 0, "layer": "below", **span}


def _label(name: str, middle: pd.Timestamp, row: int) -> dict[str, Any]:
    return {
        "text": name,
        "showarrow": False,
        "font": {"size": 11, "color": theme.GREY},
        "x": str(middle),
        "y": 1,
        "yref": "paper",
        "yanchor": "top",
        "yshift": -row * _ROW_PIXELS,
    }


def crisis_shading(index: pd.DatetimeIndex) -> dict[str, list[dict[str, Any]]]:
    """A layout's shapes and annotations. A name that would touch an earlier one goes a row down."""
    letter = (index[-1] - index[0]) / _LETTERS_ACROSS
    shapes = []
    labels = []
    row_ends: dict[int, pd.Timestamp] = {}
    for name, start, end in CRISES:
        first = max(pd.Timestamp(start), index[0])
        last = min(pd.Timestamp(end), index[-1])
        if first >= last:
            continue
        middle = first + (last - first) / 2
        reach = letter * (len(name) + 1) / 2
        free = (row for row, taken_to in row_ends.items() if taken_to <= middle - reach)
        row = next(free, len(row_ends))
        row_ends[row] = middle + reach
        shapes.append(_shade(first, last))
        labels.append(_label(name, middle, row))
    return {"shapes": shapes, "annotations": labels}
