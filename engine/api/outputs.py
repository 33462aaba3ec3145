"""The files that a question can write."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from engine.storage import saved
from engine.study.data.data import Data
from engine.study.portfolio.risk import limit_basis

if TYPE_CHECKING:
    from engine.study.report.report import Report


@dataclass(frozen=True)
class Output:
    ending: str
    help: str
    content: Callable[[Any, Data], bytes]
    """From the result, and the data that it is about."""


def saved_analysis(report: Report, data: Data, include_files: bool = True) -> bytes:
    choices = {**data.choices, **asdict(report.model), **report.choices}
    return saved.write(choices | limit_basis(choices), report.panel, data.files, include_files)


def _html(report: Report, _: Data) -> bytes:
    from engine.export.html import to_html  # With every view and Plotly, which most commands skip.

    return to_html(report)


def _slides(report: Report, _: Data) -> bytes:
    from engine.export.slides import to_slides

    return to_slides(report)


def _workbook(report: Report, _: Data) -> bytes:
    from engine.export.workbook import to_workbook

    return to_workbook(report)


OUTPUTS = {
    "backtest": {
        "out": Output(
            "csv",
            "Write each date's return, VaR and ES.",
            lambda result, _: result.forecasts.to_csv(lineterminator="\n").encode(),
        )
    },
    "report": {
        "out": Output("html", "Write the report.", _html),
        "slides": Output("pptx", "Write a PowerPoint deck.", _slides),
        "excel": Output("xlsx", "Write every table.", _workbook),
        "save": Output("json", "Save the analysis, with its data files.", saved_analysis),
    },
}
