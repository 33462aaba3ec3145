"""A report's first page: the summary that a board reads alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_change import risk_change
from engine.study.report.report import Report
from engine.study.scenarios.crises import crises
from engine.views import words
from engine.views.blocks import Table
from engine.views.report import board_parts, board_warnings
from engine.views.report.board_parts import Part, shortened

HEADING = "Summary"
# The first page has room for this many lines of the comment, of this many letters.
_COMMENT_LINES = 8
_LETTERS_A_LINE = 105
_CONTINUED = " (continued on the next page)"
_PARTS: dict[str, tuple[str, Callable[[Report], Part]]] = {
    "risk": ("How much could be lost", board_parts.losses),
    "change": ("What changed", board_parts.change),
    "contributors": ("Largest contributors", board_parts.contributors),
    "scenarios": ("Worst scenarios", board_parts.scenarios),
    "backtest": ("Backtest", board_parts.backtest),
}


@dataclass(frozen=True)
class Cover:
    title: str
    name: str
    author: str
    facts: dict[str, str]
    footer: str


@dataclass(frozen=True)
class Board:
    cover: Cover
    parts: dict[str, Part]
    comment: str
    warnings: list[str]

    @property
    def comment_heading(self) -> str:
        return f"Comment by {self.cover.author}" if self.cover.author else "Presenter's comment"

    @property
    def comment_in_brief(self) -> str:
        kept = []
        room = _COMMENT_LINES
        for line in self.comment.splitlines():
            needed = 1 + len(line) // _LETTERS_A_LINE
            if needed > room:
                kept += [shortened(line, room * _LETTERS_A_LINE)] if room else []
                return "\n".join(kept).rstrip() + _CONTINUED
            kept.append(line)
            room -= needed
        return self.comment


def cover(report: Report) -> Cover:
    settings = report.settings
    book = report.book
    as_of = words.day(report.as_of)
    value = f"{book.value:,.0f}{' (nominal)' * report.is_nominal}"
    facts = {"Value": value, "Currency": book.currency or "Not stated"} if book.unit == "%" else {}
    facts |= {"As of": words.capital(as_of), "Issued": words.day(settings.issued)}
    facts |= {"Author": settings.author} if settings.author else {}
    footer = f"{shortened(settings.portfolio_name or settings.title, 90)}, as of {as_of}"
    return Cover(settings.title, settings.portfolio_name, settings.author, facts, footer)


def _part(report: Report, heading: str, build: Callable[[Report], Part]) -> Part:
    try:
        return replace(build(report), heading=heading)
    except InputError as error:
        return Part(f"Not available. {error}", heading=heading, is_available=False)


def summary(report: Report) -> Board:
    parts = {name: _part(report, *own) for name, own in _PARTS.items()}
    if parts["contributors"].table and parts["scenarios"].table:
        parts |= {name: replace(parts[name], narrow=True) for name in ("contributors", "scenarios")}
    comment = report.settings.comment.strip()
    return Board(cover(report), parts, comment, board_warnings.in_brief(report))


def glossary(report: Report) -> str:
    chance = words.percent(1 - report.choices["level"])
    return (
        f"Value at risk (VaR) is the loss that the model expects to be exceeded {chance} of the time; "
        "expected shortfall (ES) is the average loss when it is. Neither is a worst case."
    )


def as_tables(report: Report) -> list[Table]:
    board = summary(report)
    rows = {"Portfolio": board.cover.name} if board.cover.name else {}
    rows |= board.cover.facts
    rows |= {part.heading: f"{part.text} {part.note}".strip() for part in board.parts.values()}
    rows |= {"Comment": board.comment} if board.comment else {}
    rows |= {f"Warning {k}": text for k, text in enumerate(board_warnings.in_full(report), 1)}
    frame = pd.DataFrame({"Value": rows}).rename_axis("Item")
    return [Table(HEADING, frame), *(part.table for part in board.parts.values() if part.table)]


def _figures(report: Report, board: Board) -> dict[str, Any]:
    """None for what is not available, and for money that is only nominal."""
    names = "var es var_money es_money limits contributions change scenarios verdict"
    found: dict[str, Any] = dict.fromkeys(names.split())
    nominal = ["var_money", "es_money", "money"] if report.is_nominal else []
    available = {name for name, part in board.parts.items() if part.is_available}
    if "risk" in available:
        today = report.answer(risk)
        found |= today.amounts.drop(nominal, errors="ignore").to_dict()
        found["limits"] = today.limits
        found["contributions"] = today.contributions.head(board_parts.MOST_ROWS)
    if "change" in available:
        moved = report.answer(risk_change)
        change = moved.change.drop(nominal, errors="ignore").to_dict()
        found["change"] = {"since": moved.since, **change, "main_cause": moved.main_cause}
    if "scenarios" in available:
        worst = board_parts.worst_scenarios(report.answer(crises))
        found["scenarios"] = worst.drop(columns=nominal, errors="ignore")
    if "backtest" in available:
        found["verdict"] = board_parts.scorecard(report).judgement.outcome
    return found


def as_facts(report: Report) -> dict[str, Any]:
    board = summary(report)
    settings = report.settings
    return {
        "title": settings.title,
        "portfolio_name": settings.portfolio_name or None,
        "author": settings.author or None,
        "as_of": report.as_of,
        "issue_date": settings.issued,
        "value": report.book.value if board_parts.has_money(report) else None,
        "currency": report.book.currency or None,
        "level": report.choices["level"],
        "horizon": report.choices["horizon"],
        "backtest_horizon": report.plan.horizon,
        **_figures(report, board),
        "statements": {name: part.text for name, part in board.parts.items()},
        "comment": board.comment or None,
        "warnings": board.warnings,
    }
