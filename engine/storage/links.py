"""Choices as the query of a URL."""

import json
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import urlencode

from engine.core.errors import InputError
from engine.core.settings import Choices
from engine.study.sections import sections

_MAX_ENTRIES = 200
# Proxies commonly refuse longer addresses.
_MAX_QUERY = 4000
_SCALARS = (str, int, float, bool)


def _is_json(text: str) -> bool:
    try:
        # Half of a character can be written in JSON, and then nowhere else.
        json.dumps(json.loads(text), ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        return False
    return True


@cache
def _private() -> dict[str, Any]:
    """With their defaults."""
    settings = (setting for section in sections().values() for setting in section.values())
    private = {setting.name: setting.default for setting in settings if setting.private}
    return private | {"pin": None}  # The dashboard's, which can hold a portfolio


def to_query(choices: Choices) -> dict[str, str]:
    """Text stays bare where it cannot be mistaken for anything else; the rest is JSON."""
    private = _private()
    return {
        name: value
        if isinstance(value, str) and not _is_json(value)
        else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
        for name, value in choices.items()
        if value is not None and name not in private
    }


def shareable(choices: Choices) -> dict[str, str] | None:
    """None for an upload, whose names and weights belong in no address."""
    query = to_query(choices)
    is_uploaded = query.get("source") == "files" or bool(query.get("rates_table"))
    return query if not is_uploaded and len(urlencode(query)) <= _MAX_QUERY else None


def holds_all(choices: Choices) -> bool:
    """Whether a link would leave nothing out."""
    return (
        shareable(choices) is not None
        and choices.get("weighting") != "holdings"
        and all(choices.get(name) in (None, usual) for name, usual in _private().items())
    )


def lacks_holdings(choices: Choices) -> bool:
    has_some = choices.get("holdings") or choices.get("dated_holdings")
    return choices.get("weighting") == "holdings" and not has_some


def from_query(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The choices, and a refusal for each that cannot be read.

    Names that are no settings choose a view, and the controls check those themselves.
    """
    if len(query) > _MAX_ENTRIES:
        return {}, ["It has too many settings."]
    settings = {
        name: setting for section in sections().values() for name, setting in section.items()
    }
    choices = {}
    refusals = []
    for name, text in query.items():
        value = json.loads(text) if _is_json(text) else text
        if name in settings:
            try:
                choices[name] = None if value is None else settings[name].typed(value)
            except InputError as error:
                refusals.append(str(error))
        elif isinstance(value, _SCALARS):
            choices[name] = value
        elif isinstance(value, list) and all(isinstance(item, _SCALARS) for item in value):
            choices[name] = tuple(value)
    return choices, refusals
