"""The user's word on suspect jumps: each is real, a wrong value, or a split."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from engine.core.errors import SettingError, listing, when
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data.dataset import Dataset

REAL = "real"
ERROR = "error"
_SPLIT = re.compile(r"([1-9]\d{0,5})(?::|-for-)([1-9]\d{0,5})")
_PLACE = re.compile(r"(.+?) (?:(\d{4}-\d\d-\d\d)|row (\d{1,9}))", re.DOTALL)


def place_of(name: str, date: object) -> str:
    """A jump's key in the setting."""
    return f"{name} {when(date)}"


def _located(dataset: Dataset, jumps: Mapping[str, str]) -> Iterator[tuple[str, Any, str]]:
    values = dataset.values
    for place, verdict in jumps.items():
        date = None
        if (match := _PLACE.fullmatch(place)) and match[1] in values:
            dates = values[match[1]].dropna().index
            date = next((day for day in dates[::-1] if place_of(match[1], day) == place), None)
        if match is None or date is None:
            raise SettingError(
                f"There is no value at '{place}'. Name a jump by its series and date, as in "
                f"'{place_of(values.columns[0], values.index[-1])}=real'.",
                "jumps",
            )
        is_split = _SPLIT.fullmatch(verdict) and dataset.kind_of(match[1]) == "prices"
        if verdict not in (REAL, ERROR) and not is_split:
            raise SettingError(
                f"The jump at '{place}' cannot be '{verdict}'. It is {REAL}, an {ERROR}, or for "
                "prices a split such as 3:2.",
                "jumps",
            )
        yield match[1], date, verdict


def without_errors(
    values: pd.DataFrame, dataset: Dataset, jumps: Mapping[str, str]
) -> pd.DataFrame:
    """`values` are a part of the dataset's."""
    values = values.copy(deep=False)
    for name, date, verdict in _located(dataset, jumps):
        if verdict == ERROR and name in values:
            values[name] = values[name].mask(values.index == date)
    return values


def corrected(values: pd.DataFrame, dataset: Dataset, jumps: Mapping[str, str]) -> pd.DataFrame:
    """Prices before a split are those of the shares after it."""
    if not jumps:
        return values
    values = without_errors(values, dataset, jumps)
    for name, date, verdict in _located(dataset, jumps):
        if (split := _SPLIT.fullmatch(verdict)) and name in values:
            prices = values[name]
            values[name] = prices.mask(values.index < date, prices * int(split[2]) / int(split[1]))
    return values.dropna(how="all")


@warning
class Corrected(StudyWarning):
    verdicts: Mapping[str, str]
    """By place."""

    topic = "corrections"
    minor = True
    remedies = (Remedy("Take the values as they were read", {"jumps": None}),)

    @property
    def sentence(self) -> str:
        cases = (f"{place} as {verdict}" for place, verdict in self.verdicts.items())
        return f"Corrected on your word: {listing(cases, 8)}."


def warnings_for(jumps: Mapping[str, str]) -> list[StudyWarning]:
    changed = {place: verdict for place, verdict in jumps.items() if verdict != REAL}
    return [Corrected(changed)] if changed else []
