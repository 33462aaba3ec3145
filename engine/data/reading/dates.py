"""Dates in any usual spelling. The time of day and its offset are dropped: the local date stays."""

import calendar
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.data.reading.notes import DATE_ORDERS, BadRow, Notes, quoted
from engine.data.reading.vocabulary import folded

Readings = dict[str, date]
"""What a text means under each order of day, month and year in which it is a date at all."""


class MonthEnd(date):
    """Stands for a month that was written without a day."""


class QuarterEnd(date):
    """Stands for a quarter."""


_LANGUAGES = [
    "en",
    "de",
    "fr",
    "es",
    "pt",
    "it",
    "nl",
    "pl",
    "sv",
    "da",
    "nb",
    "fi",
    "cs",
    "tr",
    "ru",
    "id",
    "hu",
    "ro",
]
_FILLERS = {
    "de",
    "of",
    "del",
    "st",
    "nd",
    "rd",
    "th",
    "er",
    "r",
    "г",
    "年",
    "月",
    "日",
    *map(folded, "년월일"),
}
_TIME = re.compile(
    r"(?:[T\s,_]+|(?<=\d{4}):)\d{1,2}(?::\d\d(?::\d\d(?:[.,]\d+)?)?|\.\d\d\.\d\d|h\d\d)"
    r"(?:\s?[AaPp]\.?[Mm]\.?)?\s?[A-Za-z_/]*\s?(?:[-+]\d\d?:?(?:\d\d)?)?(?: \(.*\))?$"
    r"|(?<=\d{8})T\d{4,6}Z?$|Z$"
)
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_PLAIN_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_DECIMAL = re.compile(
    r"[-+(]?[\d\s']*([.,]\d*)?([eE][-+]?\d+)?%?\)?|[-+]?\d{1,3}([.,]\d{3})+([.,]\d+)?"
)
_QUARTER = re.compile(r"(?P<y>\d{4})\W?Q(?P<q>[1-4])|Q(?P<q2>[1-4])\W?(?P<y2>\d{4})", re.IGNORECASE)
_EXCEL_EPOCH = date(1899, 12, 30)
_FIRST_YEAR, _LAST_YEAR = 1700, 2200


@cache
def _words(languages: tuple[str, ...]) -> dict[str, int]:
    """Month names to their numbers, and weekday names to 0."""
    from babel import dates

    forms = [
        (w, c, language)
        for language in languages
        for w in ("wide", "abbreviated")
        for c in ("format", "stand-alone")
    ]
    words = {folded(name): 0 for form in forms for name in dates.get_day_names(*form).values()}  # type: ignore[arg-type]
    for form in reversed(forms):
        words |= {folded(name): month for month, name in dates.get_month_names(*form).items()}  # type: ignore[arg-type]
    return words | {"sept": 9, "mrz": 3, "mar": 3, "feira": 0}


def _month(word: str) -> int | None:
    key = folded(word)
    if key in _FILLERS:
        return 0
    english = _words(("en",))
    return english[key] if key in english else _words(tuple(_LANGUAGES)).get(key)


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return None
    number = int(year)
    if len(year) == 2:  # Market data lies in the past.
        number += 2000 if 2000 + number <= date.today().year + 1 else 1900
    try:
        return date(number, int(month), int(day)) if _FIRST_YEAR <= number <= _LAST_YEAR else None
    except ValueError:
        return None


def _end(year: str, month: str | int, period: type[date] = MonthEnd) -> date | None:
    first = _date(year, month, "1")
    if first is None:
        return None
    return period(first.year, first.month, calendar.monthrange(first.year, first.month)[1])


def span_of(all_readings: Sequence[Readings]) -> str:
    """'M' for months without a day, 'Q' for quarters, and otherwise nothing."""
    periods = {type(day) for reading in all_readings for day in reading.values()}
    return "M" if periods == {MonthEnd} else "Q" if periods == {QuarterEnd} else ""


def _always(day: date | None) -> Readings:
    return dict.fromkeys(DATE_ORDERS, day) if day else {}


def _by_order(**days: date | None) -> Readings:
    return {order: day for order, day in days.items() if day}


def _named_month(month: int, numbers: list[str]) -> Readings:
    if len(numbers) == 1:
        return _always(_end(numbers[0], month))
    if len(numbers) != 2:
        return {}
    first, second = numbers
    return _always(_date(first, month, second) if len(first) == 4 else _date(second, month, first))


def _all_numbers(numbers: list[str]) -> Readings:
    if len(numbers) == 2:
        month, year = sorted(numbers, key=len)
        return _always(_end(year, month)) if len(year) == 4 else {}
    if len(numbers) != 3:
        return {}
    a, b, c = numbers
    if len(a) == 4:
        return _always(_date(a, b, c))
    return _by_order(
        dmy=_date(c, b, a), mdy=_date(c, a, b), ymd=_date(a, b, c) if len(c) < 3 else None
    )


@lru_cache(maxsize=100_000)
def _spelled(text: str) -> Readings:
    bare = _TIME.sub("", text.strip("'=\" ")).strip()
    if re.fullmatch(r"[0-9]{8}", bare):
        year_first = _always(_date(bare[:4], bare[4:6], bare[6:])) if bare[:2] in "18 19 20" else {}
        return year_first or _all_numbers([bare[:2], bare[2:4], bare[4:]])
    if re.fullmatch(r"(18|19|20)[0-9]{2}[Mm]?[0-9]{2}", bare):
        return _always(_end(bare[:4], bare[-2:]))
    if quarter := _QUARTER.fullmatch(bare):
        month = 3 * int(quarter["q"] or quarter["q2"])
        return _always(_end(quarter["y"] or quarter["y2"], month, QuarterEnd))
    if _DECIMAL.fullmatch(bare) or re.search(r"[%$€£¥]", bare):
        return {}
    tokens = _TOKEN.findall(bare)
    numbers = [token for token in tokens if token[0] in "0123456789"]
    if not 1 <= len(numbers) <= 3:
        return {}
    months = [_month(token) for token in tokens if token not in numbers]
    if None in months:
        return {}
    if month := next(filter(None, reversed(months)), 0):
        return _named_month(month, numbers)
    # Two bare numbers with a point, comma or space between them are a price, not a month.
    if len(numbers) == 2 and not re.search("[-/年]", bare[1:]):
        return {}
    return _all_numbers(numbers)


def readings(text: str) -> Readings:
    # Most cells are one of these two, which spare the search through every spelling.
    if iso := _ISO.fullmatch(text):
        return _always(_date(*iso.groups()))
    if _PLAIN_DECIMAL.fullmatch(text):
        return {}
    return _spelled(text) if 5 <= len(text) <= 60 else {}


def counted(text: str) -> Readings:
    """Also a year, an Excel day number or a Unix time: only for a column known to hold dates."""
    if as_written := readings(text.removesuffix(".0")):
        return as_written
    if not re.fullmatch(r"[0-9]{4,19}(\.[0-9]*|e-[0-9]+)?", text):
        return {}
    number = float(text)
    if 1800 <= number <= 2100:
        return _always(date(int(number), 1, 1)) if number % 1 == 0 else {}
    if 2100 < number < 80_000:
        return _always(_EXCEL_EPOCH + timedelta(int(number)))
    seconds = next(
        (number / unit for unit in (1, 1e3, 1e6, 1e9) if 1e8 < number / unit < 5e9), None
    )
    return _always(datetime.fromtimestamp(seconds, UTC).date()) if seconds else {}


def _turns(days: np.ndarray) -> int:
    steps = np.diff(days)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _is_regular(days: np.ndarray) -> bool:
    gaps = np.diff(np.unique(days))
    return bool(gaps.size and gaps.max() <= max(10, 1.5 * np.median(gaps)))


def _is_trading_calendar(days: np.ndarray) -> bool:
    unique = np.unique(days)
    weekdays_only = np.is_busday(unique.astype("datetime64[D]")).all()
    return bool(len(unique) > 3 and weekdays_only and np.median(np.diff(unique)) == 1)


def _choose_order(texts: Sequence[str], options: dict[str, np.ndarray]) -> str:
    """Each piece of evidence in turn narrows the orders, unless it would leave none."""
    fewest_turns = min(map(_turns, options.values()))
    dotted = "." in texts[0]
    evidence = (
        lambda order, days: _turns(days) <= 2 * fewest_turns,
        lambda order, days: _is_regular(days),
        lambda order, days: _is_trading_calendar(days),
        lambda order, days: order != "ymd",
        lambda order, days: order == "dmy" and dotted,
    )
    for supports in evidence:
        options = {
            order: days for order, days in options.items() if supports(order, days)
        } or options
    first, *others = options.values()
    for other in others:
        for row in np.flatnonzero(first != other)[:1]:
            one, another = (pd.Timestamp(days[row], unit="D") for days in (first, other))
            raise InputError(
                f"The dates are ambiguous: {quoted(texts[row])} may be {one:%d %B %Y} or "
                f"{another:%d %B %Y}. Choose the date order (--date-order dmy or mdy)."
            )
    return next(iter(options))


def resolve(
    texts: Sequence[str],
    all_readings: Sequence[Readings],
    lines: Sequence[int],
    order: str | None,
    notes: Notes,
) -> pd.DatetimeIndex:
    """One order for the whole column, from all of its evidence."""
    epoch = date(1970, 1, 1).toordinal()
    options = {
        candidate: np.array([reading[candidate].toordinal() - epoch for reading in all_readings])
        for candidate in ([order] if order else DATE_ORDERS)
        if all(candidate in reading for reading in all_readings)
    }
    if not options:
        usual = order or max(
            DATE_ORDERS, key=lambda o: sum(o in reading for reading in all_readings)
        )
        row = next(row for row, reading in enumerate(all_readings) if usual not in reading)
        raise BadRow(
            f"Line {lines[row]}: {quoted(texts[row])} is not a date when read "
            f"{DATE_ORDERS[usual].lower()}{'' if order else ', as the other dates are'}. Write all "
            "dates in one order."
        )
    chosen = _choose_order(texts, options)
    if any(len(set(reading.values())) > 1 or len(reading) < 3 for reading in all_readings):
        notes.decisions.append(
            f"Dates such as {quoted(texts[-1])} are read {DATE_ORDERS[chosen].lower()}."
        )
    return pd.DatetimeIndex(options[chosen].astype("datetime64[D]"), name="Date").as_unit("us")
