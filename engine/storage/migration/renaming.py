"""Choices follow a series to its new name."""

from collections.abc import Mapping
from typing import Any

from engine.core.settings import Choices, declared
from engine.data.reading.notes import ReadOptions

_NAME_NO_SERIES = {*declared(ReadOptions), "title", "tickers", "holdings", "dated_holdings"} - {
    "kinds"
}


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, tuple | list):
        return type(value)(_renamed(entry, names) for entry in value)
    if isinstance(value, dict):
        return {
            names.get(key, key): _renamed(entry, names) if isinstance(entry, dict) else entry
            for key, entry in value.items()
        }
    return names.get(value, value) if isinstance(value, str) else value


def renamed(choices: Choices, names: Mapping[str, str]) -> dict[str, Any]:
    return {
        setting: value if setting in _NAME_NO_SERIES else _renamed(value, names)
        for setting, value in choices.items()
    }
