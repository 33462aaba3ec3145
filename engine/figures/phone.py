"""A figure rearranged for a narrow screen that is worked by touch."""

import html

import plotly.graph_objects as go

from engine.figures.theme import plain

_PANEL_HEIGHT = 330
_LONGEST_NAME = 11
_MOST_NUMBERED = 13


def _stack(figure: go.Figure) -> None:
    """Panels that stand side by side go below each other."""
    scenes = [figure.layout[trace.scene] for trace in figure.select_traces({"type": "surface"})]
    pairs = list(zip(figure.select_xaxes(), figure.select_yaxes(), strict=False))
    beside = [x for x, _ in pairs if x.domain and x.domain[0] > 0]
    count = len(scenes) or (len(pairs) if beside else 1)
    if count < 2:
        return
    for place in range(count):
        rows = [1 - (place + 0.8) / count, 1 - place / count]
        if scenes:
            scenes[place].domain = {"x": [0, 1], "y": rows}
            figure.layout.annotations[place].update(x=0.5, y=rows[1])
        else:
            x, y = pairs[place]
            x.domain = [0, 1]
            y.update(domain=rows, showticklabels=True, title=pairs[0][1].title)
    figure.layout.height = count * _PANEL_HEIGHT + figure.layout.margin.t


def _shortened(name: str) -> str:
    """From the middle, since names often differ at their ends."""
    return plain(
        text if len(text := html.unescape(name)) <= _LONGEST_NAME else f"{text[:7]}…{text[-3:]}"
    )


def _fit_heatmap(figure: go.Figure) -> None:
    [cells] = figure.data
    names = list(cells.x)
    bar = {
        "orientation": "h",
        "y": 1,
        "yanchor": "bottom",
        "thickness": 8,
        "title": {"side": "top"},
    }
    cells.update(showscale=True, colorbar=bar, textfont_size=8 if len(names) > 6 else 12)
    if len(names) > _MOST_NUMBERED:
        cells.texttemplate = None
    elif cells.text is not None:
        cells.text = [
            [text.replace("0.", ".").replace("%", "") for text in row] for row in cells.text
        ]
    shown = names[:: -(-len(names) // 24)]
    ticks = {
        "tickvals": shown,
        "ticktext": [_shortened(name) for name in shown],
        "tickfont_size": 9,
    }
    figure.update_xaxes(tickangle=-90, **ticks).update_yaxes(**ticks).update_layout(
        height=440, margin_t=60
    )


def for_phone(figure: go.Figure) -> go.Figure:
    """A swipe then scrolls the page, and zooms nothing."""
    if (
        len(figure.data) == 1
        and figure.data[0].type == "heatmap"
        and figure.layout.xaxis.type == "category"
    ):
        _fit_heatmap(figure)
    else:
        _stack(figure)
    if figure.data and figure.data[0].type == "bar":  # Their figures stand beyond their ends.
        figure.update_layout(margin_r=40)
    return figure.update_layout(dragmode=False).update_scenes(dragmode=False)
