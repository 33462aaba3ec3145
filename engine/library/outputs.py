"""The files that a question can write."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from engine.export import html, saved, slides, workbook
from engine.study.data import Data
from engine.study.report import Report


@dataclass(frozen=True)
class Output:
    ending: str
    help: str
    content: Callable[[Any, Data], bytes]
    """From the result, and the data that it is about."""


def saved_analysis(report: Report, data: Data, include_files: bool = True) -> bytes:
    choices = {**data.choices, **asdict(report.model), **report.choices}
    return saved.write(choices, report.panel, data.files, include_files)


OUTPUTS = {
    "backtest": {
        "out": Output(
            "csv",
            "Write each date's return, VaR and ES.",
            lambda result, _: result.forecasts.to_csv(lineterminator="\n").encode(),
        )
    },
    "report": {
        "out": Output("html", "Write the report.", lambda report, _: html.to_html(report)),
        "slides": Output(
            "pptx", "Write a PowerPoint deck.", lambda report, _: slides.to_slides(report)
        ),
        "excel": Output(
            "xlsx", "Write every table.", lambda report, _: workbook.to_workbook(report)
        ),
        "save": Output("json", "Save the analysis, with its data files.", saved_analysis),
    },
}
