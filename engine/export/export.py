"""A report as one HTML file, and its tables as one workbook."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.export.dossier import Dossier
from engine.figures.theme import CONFIG
from engine.views import words
from engine.views.blocks import Chart, Table, tint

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
    text, numeric = shown.as_text(), shown.formats()
    return {
        "columns": [(name, name in numeric) for name in text.columns],
        "rows": text.to_numpy().tolist(),
        "cut": shown.frame.shape != table.frame.shape,
    }


def to_html(dossier: Dossier) -> bytes:
    import jinja2
    from plotly.offline import get_plotlyjs

    study = dossier.study
    data = f"{study.panel.dataset.title}: {words.span(study.panel)}"
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.globals.update(
        draw=_chart, cells=_cells, tint=tint, kind=lambda block: type(block).__name__
    )
    page = environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        title=dossier.contents.title,
        subtitle=f"{data}. {study.model.copula_label} copula.",
        findings=dossier.findings(),
        cautions=dossier.cautions(),
        sections=dossier.sections(),
        plotly=get_plotlyjs(),
    )
    return page.encode()


def to_workbook(dossier: Dossier) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: object, bold: bool = False) -> object:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        written = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        written.data_type = "s"  # Text that starts with = must not become a formula.
        written.font = Font(bold=bold)
        return written

    findings = Table(
        "Findings", pd.DataFrame({"Finding": dossier.findings()}).rename_axis("Question")
    )
    tables = [
        block
        for blocks in dossier.sections().values()
        for block in blocks
        if isinstance(block, Table)
    ]
    book = Workbook(write_only=True)
    for number, table in enumerate([findings, *tables], 1):
        sheet, flat = (
            book.create_sheet(re.sub(r"[^\w %,()-]", "", f"{number} {table.title}")[:31]),
            table.flat(),
        )
        for position, name in enumerate(flat.columns, 1):
            longest = max(map(len, map(str, [name, *flat[name].head(50)])))
            sheet.column_dimensions[get_column_letter(position)].width = min(longest + 2, 120)
        sheet.freeze_panes = "B3"
        sheet.append([cell(sheet, table.title, bold=True)])
        sheet.append([cell(sheet, str(name), bold=True) for name in flat.columns])
        for row in flat.itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
