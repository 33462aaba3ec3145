"""The files that a question can write."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from engine.core.settings import Choices
from engine.data.panel import Panel
from engine.export.html import to_html
from engine.export.slides import to_slides
from engine.export.workbook import to_workbook
from engine.models.specification import Model
from engine.storage import saved
from engine.study.data.data import Data
from engine.study.portfolio.risk import limit_basis
from engine.study.report.report import Report
from engine.views.model import simulate
from engine.views.report.document import Document
from engine.views.report.report import document_of


@dataclass(frozen=True)
class Output:
    ending: str
    help: str
    content: Callable[[Any, Data], bytes]
    """From the result, and the data that it is about."""


def saved_analysis(
    settled: Choices, model: Model, panel: Panel, data: Data, include_files: bool = True
) -> bytes:
    """`settled` holds the value of each setting of the report, and `panel` is the portfolio's."""
    choices = {**data.choices, **asdict(model), **settled}
    return saved.write(choices | limit_basis(choices), panel, data.files, include_files)


def _analysis(report: Report, data: Data) -> bytes:
    return saved_analysis(report.choices, report.model, report.panel, data)


def _written_by(writer: Callable[[Document], bytes]) -> Callable[[Report, Data], bytes]:
    return lambda report, _: writer(document_of(report))


OUTPUTS = {
    "backtest": {
        "out": Output(
            "csv",
            "Write each date's return, VaR and ES.",
            lambda result, _: result.forecasts.to_csv(lineterminator="\n").encode(),
        )
    },
    "simulate": {
        "out": Output(
            "csv",
            "Write the draws.",
            lambda result, _: simulate.file_of(result),
        )
    },
    "report": {
        "out": Output("html", "Write the report.", _written_by(to_html)),
        "slides": Output("pptx", "Write a PowerPoint deck.", _written_by(to_slides)),
        "excel": Output("xlsx", "Write every table.", _written_by(to_workbook)),
        "save": Output("json", "Save the analysis, with its data files.", _analysis),
    },
}
