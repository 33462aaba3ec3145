"""A report as one HTML file that opens offline."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.figures.theme import CONFIG
from engine.views.blocks import Chart, Table, tint
from engine.views.report.document import Document
from engine.views.report.shortening import brief_names, shortened

_TEMPLATE = Path(__file__).with_name("report.html")
# Charts are drawn at the width of an A4 or Letter page's text, so printing never has to redraw them.
_CHART_WIDTH = 680
_MOST_ROWS = 25
_MOST_COLUMNS = 12
# The first page has room for this many lines of the comment, of this many letters.
_COMMENT_LINES = 8
_LETTERS_A_LINE = 105
_CONTINUED = " (continued on the next page)"


def _chart(chart: Chart) -> str:
    figure = chart.draw()
    height = min(figure.layout.height, 400 if figure.layout.xaxis.type != "date" else 300)
    figure.update_layout(
        template="plotly_white", width=_CHART_WIDTH, height=int(0.8 * height) + 20, font_size=11
    )
    figure.update_traces(textfont_size=9, selector={"type": "heatmap"})
    markup: str = figure.to_html(config=CONFIG, include_plotlyjs=False, full_html=False)
    return markup


def _cells(table: Table) -> dict[str, Any]:
    shown = replace(table, frame=table.frame.iloc[:_MOST_ROWS, :_MOST_COLUMNS])
    text = shown.as_text()
    numeric = shown.formats()
    return {
        "columns": [(name, name in numeric) for name in text.columns],
        "rows": text.to_numpy().tolist(),
        "cut": shown.frame.shape != table.frame.shape,
    }


def _with_brief_names(table: Table) -> Table:
    names = pd.Index(brief_names(table.frame.index), name=table.frame.index.name)
    return replace(table, frame=table.frame.set_axis(names))


def _for_first_page(comment: str) -> str:
    kept = []
    room = _COMMENT_LINES
    for line in comment.splitlines():
        needed = 1 + len(line) // _LETTERS_A_LINE
        if needed > room:
            kept += [shortened(line, room * _LETTERS_A_LINE)] if room else []
            return "\n".join(kept).rstrip() + _CONTINUED
        kept.append(line)
        room -= needed
    return comment


def to_html(document: Document) -> bytes:
    import jinja2
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(
        shortened=shortened, with_brief_names=_with_brief_names, for_first_page=_for_first_page
    )
    environment.globals.update(
        draw=_chart, cells=_cells, tint=tint, kind=lambda block: type(block).__name__
    )
    template = environment.from_string(_TEMPLATE.read_text(encoding="utf-8"))
    return template.render(document=document, plotly=get_plotlyjs()).encode()
