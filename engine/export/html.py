"""A report as one HTML file that opens offline."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.figures.theme import CONFIG
from engine.study.report.report import Report
from engine.views import words
from engine.views.blocks import Chart, Table, tint
from engine.views.report import board
from engine.views.report.board_parts import shortened
from engine.views.report.report import sections

_TEMPLATE = Path(__file__).with_name("report.html")
# Charts are drawn at the width of an A4 or Letter page's text, so printing never has to redraw them.
_CHART_WIDTH = 680
_MOST_ROWS = 25
_MOST_COLUMNS = 12


def _chart(chart: Chart) -> str:
    figure = chart.draw()
    height = min(figure.layout.height, 480)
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


def to_html(report: Report) -> bytes:
    import jinja2
    from plotly.offline import get_plotlyjs

    data = f"{report.panel.dataset.title}: {words.span(report.panel)}"
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["shortened"] = shortened
    environment.globals.update(
        draw=_chart, cells=_cells, tint=tint, kind=lambda block: type(block).__name__
    )
    page = environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        board=board.summary(report),
        subtitle=f"{data}. {report.model.copula_label} copula.",
        glossary=board.glossary(report),
        findings=report.findings,
        sections=sections(report),
        plotly=get_plotlyjs(),
    )
    return page.encode()
