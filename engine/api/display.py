"""A result on its own: as text, in a notebook, or as figures and tables."""

import html
import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from engine import views
from engine.core.errors import printable
from engine.figures.theme import plain
from engine.study.report.report import Report
from engine.study.result import Result, StudyResult
from engine.views import words
from engine.views.blocks import Alert, Block, Chart, Finding, Metrics, Note, Row, Table
from engine.views.report.document import EditableChart
from engine.views.report.report import document_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_WIDTH = 100
_SHORT_TABLE = 60
_EXCERPT_ROWS = 12
_EXCERPT_COLUMNS = 12
_STYLES = {
    Finding: "border-left:4px solid #2b7bba;padding:0.3em 0.8em",
    Alert: "border-left:4px solid #e69f00;padding:0.3em 0.8em",
    Note: "opacity:0.75;font-size:90%",
}


def findings(report: Report) -> dict[str, Any]:
    return document_of(report).findings


def summary(report: Report) -> dict[str, Any]:
    return document_of(report).figures


def _with_heading(result: Result) -> list[Block]:
    if not isinstance(result, StudyResult) or isinstance(result, Report):
        return views.describe(result)
    dataset = result.panel.dataset
    margins = "No margins" if result.panel.are_grades else words.margins(result.model)
    heading = (
        f"{dataset.title} ({words.kinds(result.panel)}): {words.span(result.panel)}. "
        f"{margins}; {result.model.copula_label} copula."
    )
    return [Note(heading), *views.describe(result)]


def _every_block(result: Result) -> list[Block]:
    if isinstance(result, Report):
        document = document_of(result)
        parts = [*document.summary.values(), *document.sections]
        blocks = (block for part in parts for block in part.blocks)
        return [block for block in blocks if not isinstance(block, EditableChart)]
    return views.describe(result)


def _charts(blocks: list[Block]) -> list[Chart]:
    rows = (block.charts if isinstance(block, Row) else [block] for block in blocks)
    return [chart for row in rows for chart in row if isinstance(chart, Chart)]


def figures(result: Result) -> dict[str, "Figure"]:
    by_title = {}
    for chart in _charts(_every_block(result)):
        figure = chart.draw()
        title = {"text": plain(chart.title), "yref": "container", "y": 0.98, "yanchor": "top"}
        figure.update_layout(
            template="plotly_white", title=title, margin_t=figure.layout.margin.t + 50
        )
        by_title[chart.title] = figure
    return by_title


def tables(result: Result) -> dict[str, pd.DataFrame]:
    return {
        block.title: block.frame.copy()
        for block in _every_block(result)
        if isinstance(block, Table)
    }


def _is_read(table: Table) -> bool:
    """Without its chart, a short folded table is the only place where its numbers stand."""
    return not table.folded or table.frame.size <= _SHORT_TABLE


def _excerpt(table: Table) -> str:
    """A terminal shows no chart, so it gets rows from all along the numbers behind one."""
    frame = table.frame
    rows = np.unique(np.linspace(0, len(frame) - 1, _EXCERPT_ROWS).round().astype(int))
    some = replace(table, frame=frame.iloc[rows, :_EXCERPT_COLUMNS])
    cut = f" ({len(rows)} of {len(frame):,} rows)" if len(rows) < len(frame) else ""
    cut += f" ({_EXCERPT_COLUMNS} of {frame.shape[1]:,} columns)" * (
        frame.shape[1] > _EXCERPT_COLUMNS
    )
    return f"{table.title}{cut}\n{some.as_text().to_string(index=False)}"


def _text(block: Block) -> str:
    match block:
        case Finding(text) | Note(text):
            return textwrap.fill(text, _WIDTH)
        case Alert(text):
            return textwrap.fill(f"Warning: {text}", _WIDTH)
        case Metrics():
            return "\n".join(f"{name}: {value}" for name, value in block.in_full().items())
        case Table() if _is_read(block):
            return f"{block.title}\n{block.as_text().to_string(index=False)}"
        case Table():
            return _excerpt(block)
    return ""


def as_text(result: Result) -> str:
    return printable("\n\n".join(filter(None, map(_text, _with_heading(result)))))


def _markup(block: Block) -> str:
    match block:
        case Finding(text) | Note(text) | Alert(text):
            return f'<p style="{_STYLES[type(block)]}">{html.escape(text)}</p>'
        case Metrics():
            items = (
                f"{html.escape(name)}: <b>{html.escape(value)}</b>"
                for name, value in block.in_full().items()
            )
            return f"<p>{' · '.join(items)}</p>"
        case Table() if _is_read(block):
            table = block.as_text().to_html(index=False, max_rows=30)
            return f"<p><b>{html.escape(block.title)}</b></p>{table}"
    return ""


def as_html(result: Result) -> str:
    """Charts are only named: each would bring megabytes of script into the notebook."""
    blocks = _with_heading(result)
    if isinstance(result, StudyResult):
        blocks += [Alert(text) for text in result.warnings if text not in result.answer_warnings]
    if titles := [chart.title for chart in _charts(blocks)]:
        blocks.append(Note(f"In figures(): {'; '.join(titles)}."))
    # The classes keep MathJax from reading dollar signs in names as formulas.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_markup, blocks))}</div>'
