"""A report's warnings. A document gives only their sentences: its reader has no flag or button."""

from datetime import date

import pandas as pd

from engine.core.errors import listing
from engine.core.warnings import StudyWarning, warning, without_flags
from engine.study.report.report import Report
from engine.views import words
from engine.views.report.shortening import shortened

_ROOM = 1100
"""In letters, on the first page."""
_LONGEST = 420
_DAYS_TO_ISSUE = 31


@warning
class NominalValue(StudyWarning):
    value: float
    topic = "the portfolio"

    @property
    def sentence(self) -> str:
        return f"Amounts of money are per {self.value:,.0f} of value, since no value was given."


@warning
class IssuedLate(StudyWarning):
    as_of: date

    @property
    def sentence(self) -> str:
        return (
            f"The data end on {words.day(self.as_of)}, more than a month before the issue date. "
            "Later moves are in none of these figures."
        )


@warning
class Unanswered(StudyWarning):
    reason: str
    subject: str = ""
    topic = "the report"

    @property
    def sentence(self) -> str:
        opening = f"{self.subject} is not available" if self.subject else "Not available"
        return f"{opening}. {without_flags(self.reason)}"


def nominal_value(report: Report) -> list[StudyWarning]:
    book = report.book
    return [] if book.is_valued or book.unit != "%" else [NominalValue(book.value)]


def _issued_late(report: Report) -> list[StudyWarning]:
    if not isinstance(report.as_of, pd.Timestamp):
        return []
    period_in_days = 365 / (report.panel.period.per_year or 365)
    days = (report.settings.issued - report.as_of.date()).days
    return [IssuedLate(report.as_of.date())] if days > _DAYS_TO_ISSUE + period_in_days else []


def grave(report: Report) -> list[StudyWarning]:
    return [*nominal_value(report), *_issued_late(report), *report.grave_warnings]


def _abridged(text: str) -> str:
    """What makes a warning long is a list of names, and what it means comes after that."""
    if len(text) <= _LONGEST:
        return text
    ending = text[-_LONGEST // 2 :].split(" ", 1)[-1]
    return f"{shortened(text, _LONGEST // 2)} {ending}"


def in_full(report: Report) -> list[str]:
    return [each.sentence for each in [*grave(report), *report.lesser_warnings]]


def in_brief(report: Report) -> list[str]:
    """The grave ones as far as there is room, and a line that counts the rest."""
    shown: list[str] = []
    for each in grave(report):
        text = _abridged(each.sentence)
        if sum(map(len, [*shown, text])) > _ROOM:
            rest = words.count(len(in_full(report)) - len(shown), "more warning")
            return [*shown, f"The report's last page has {rest}."]
        shown.append(text)
    if not report.lesser_warnings:
        return shown
    topics = listing(dict.fromkeys(each.topic for each in report.lesser_warnings))
    lesser = words.count(len(report.lesser_warnings), "lesser warning")
    return [*shown, f"The report's last page has {lesser}, on {topics}."]
