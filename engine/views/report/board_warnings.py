"""What a reader of the summary alone must still be told."""

from engine.core.errors import listing
from engine.study.report.report import Report
from engine.views import words
from engine.views.report.board_parts import shortened

_ROOM = 1100
"""In letters, on the first page."""
_LONGEST = 420


def nominal_value(report: Report) -> list[str]:
    if not report.is_nominal or report.book.unit != "%":
        return []
    return [
        f"Amounts of money are per {report.book.value:,.0f} of value, since no value was given."
    ]


def _old_data(report: Report) -> list[str]:
    if not report.is_dated_long_after:
        return []
    return [
        f"The data end on {words.day(report.as_of)}, more than a month before the issue date. Later "
        "moves are in none of these figures."
    ]


def _abridged(text: str) -> str:
    """What makes a warning long is a list of names, and what it means comes after that."""
    if len(text) <= _LONGEST:
        return text
    ending = text[-_LONGEST // 2 :].split(" ", 1)[-1]
    return f"{shortened(text, _LONGEST // 2)} {ending}"


def in_full(report: Report) -> list[str]:
    return [*nominal_value(report), *_old_data(report), *report.caveats]


def in_brief(report: Report) -> list[str]:
    """The grave ones as far as there is room, and a line that counts the rest."""
    shown = [*nominal_value(report), *_old_data(report)]
    rest = list(report.caveats)
    while rest and not rest[0].minor:
        text = _abridged(rest[0])
        if sum(map(len, [*shown, text])) > _ROOM:
            return [*shown, f"The report's appendix has {words.count(len(rest), 'more warning')}."]
        shown.append(text)
        del rest[0]
    if not rest:
        return shown
    topics = listing(dict.fromkeys(own.topic for own in rest))
    lesser = words.count(len(rest), "lesser warning")
    return [*shown, f"The report's appendix has {lesser}, on {topics}."]
