"""Tables as pandas users hold them."""

import re
from collections.abc import Mapping
from datetime import date

import pandas as pd

from engine.core.errors import InputError, listing, when
from engine.core.warnings import StudyWarning, warning
from engine.data import checks
from engine.data.dataset import Dataset
from engine.data.kinds import KINDS, detect_kind, looks_like_returns
from engine.data.reading import dates
from engine.data.reading.detection import decide_kinds, guess_kinds
from engine.data.reading.notes import BadRow, Notes

_ISO_WITH_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_SURELY_PERCENT = 0.5
_OFFSET = r"\s*(?:Z|[+-]\d\d:?\d\d)$"


def _from_text(texts: list[str], order: str | None) -> pd.DatetimeIndex | None:
    if all(map(_ISO_WITH_TIME.match, texts)):
        local = pd.Index(texts).str.replace(_OFFSET, "", regex=True)
        return pd.to_datetime(local, format="ISO8601", errors="coerce")
    readings = [dates.readings(text) for text in texts]
    if 2 * sum(map(bool, readings)) <= len(readings):
        return None
    if not all(readings):
        raise BadRow(f"'{texts[readings.index({})]}' is not a date, as the other labels are.")
    return dates.resolve(texts, readings, range(1, len(texts) + 1), order, Notes())


def dates_of(index: pd.Index, argument: str, order: str | None = None) -> pd.DatetimeIndex | None:
    """Local dates without a zone; a period stands on its last day. None for other labels."""
    stamps = None
    if isinstance(index, pd.PeriodIndex):
        stamps = index.to_timestamp(how="end").normalize()
        stamps = stamps if stamps.is_unique else index.to_timestamp()
    elif isinstance(index, pd.DatetimeIndex):
        stamps = index.tz_localize(None)
    elif len(index) and index.inferred_type in ("date", "datetime", "datetime64"):
        stamps = pd.DatetimeIndex([pd.Timestamp(label).tz_localize(None) for label in index])
    elif len(index) and index.inferred_type == "string":
        try:
            stamps = _from_text([str(label).strip() for label in index], order)
        except InputError as error:
            kind = BadRow if isinstance(error, BadRow) else InputError
            raise kind(f"The index of {argument} cannot be read. {error}") from None
    if stamps is not None and stamps.hasnans:
        raise InputError(
            f"The index of {argument} has no date in row {stamps.isna().argmax() + 1}."
        )
    return stamps


def day_of(value: object, argument: str) -> pd.Timestamp:
    """A local date without a zone, from text, a date or a period."""
    if isinstance(value, pd.Period):
        return value.end_time
    try:
        day = pd.Timestamp(value if isinstance(value, date) else str(value))
    except ValueError:
        day = pd.NaT
    if day is pd.NaT:
        raise InputError(f"The {argument} '{value}' is not a date. Write it as 2020-03-31.")
    return day.tz_localize(None)


def oldest_first(table: object, argument: str, order: str | None = None) -> pd.DataFrame:
    """With its own labels. Rows without dates keep their order."""
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The argument {argument} must be a pandas DataFrame with one column for each series, "
            f"not {type(table).__name__}."
        )
    days = dates_of(table.index, argument, order)
    if days is None:
        return table
    # An hour that a change of clocks repeats is two moments, which only its own labels tell apart.
    moments = table.index if isinstance(table.index, pd.DatetimeIndex) else days
    if moments.has_duplicates:
        repeated = moments[moments.duplicated()].unique()
        raise InputError(
            f"The index of {argument} has {listing(map(when, repeated))} more than once. "
            "Keep one row for each date."
        )
    return table if moments.is_monotonic_increasing else table.iloc[moments.argsort()]


class NotInPercent(StudyWarning):
    topic = "the unit"


@warning
class LookLikePrices(NotInPercent):
    names: tuple[str, ...]

    @property
    def sentence(self) -> str:
        return (
            f"The values of {listing(self.names)} are always positive and look like prices, but are "
            "taken as percent log returns. Pass 100 * np.log(prices).diff().dropna(), or load them "
            "with kind='prices'."
        )


@warning
class LookLikeFractions(NotInPercent):
    typical_move: float

    @property
    def sentence(self) -> str:
        return (
            f"The returns typically move by {self.typical_move:.2g} and look like fractions, but "
            "are taken as percent. If they are fractions, multiply them by 100."
        )


def unit_warnings(returns: pd.DataFrame) -> list[StudyWarning]:
    """For numbers that are to be taken as percent log returns, and do not look it."""
    values = returns.to_numpy()
    if (
        len(values)
        and (values.min(axis=0) <= 0).all()
        and (values.std(axis=0) > _SURELY_PERCENT).all()
    ):
        return []
    changes_sign = looks_like_returns(returns)
    levels = returns.columns[~changes_sign & (returns.min() > 0) & (returns.count() > 5)]
    warnings: list[StudyWarning] = [LookLikePrices(tuple(levels))] if len(levels) else []
    moving = returns.loc[:, changes_sign.to_numpy()]
    if moving.shape[1] and KINDS[detect_kind(moving, "")[0]].percent != 1:
        warnings.append(LookLikeFractions(float(moving.std().median())))
    return warnings


def as_dataset(
    table: object,
    argument: str,
    kind: str | None,
    order: str | None = None,
    kinds: Mapping[str, str] | None = None,
) -> Dataset:
    """Without a kind, it is detected as for a file."""
    frame = oldest_first(table, argument, order)
    names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    frame = frame.set_axis(names, axis=1)
    days = dates_of(frame.index, argument, order)
    index = pd.RangeIndex(1, len(frame) + 1) if days is None else days.rename("Date")
    values = pd.DataFrame(checks.numbers_or_gaps(frame, argument), index, names, copy=True)
    if values.empty or len(empty := values.columns[values.isna().all()]):
        raise InputError(
            f"The argument {argument} has no values{'' if values.empty else f' for {listing(empty)}'}."
        )
    if kind and kind != "returns":  # Simple returns may still be gross.
        return Dataset(values, kind, "Your table").with_kinds(kinds or {})
    # Each name speaks for its own column, but any may say that returns are logarithmic.
    words = " ".join(names) if looks_like_returns(values).mean() >= 0.5 or len(names) == 1 else ""
    values, decided, reasons = decide_kinds(values, guess_kinds(values, words), kind, kinds or {})
    return Dataset(values, "prices", "Your table", reading=tuple(reasons)).with_kinds(decided)
