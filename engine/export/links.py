"""Choices as the query of a URL."""

import json
from collections.abc import Mapping
from typing import Any

from engine.errors import InputError
from engine.export.settings import FIELDS, Choices
from engine.export.validation import validated

_MAX_ENTRIES = 200
_SCALARS = (str, int, float, bool)


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def to_query(choices: Choices) -> dict[str, str]:
    """Text stays bare where it cannot be mistaken for anything else; the rest is JSON."""
    return {
        name: value
        if isinstance(value, str) and not _is_json(value)
        else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
        for name, value in choices.items()
        if value is not None
    }


def from_query(query: Mapping[str, str]) -> dict[str, Any]:
    """Names that are no settings choose a view, and the controls check those themselves."""
    if len(query) > _MAX_ENTRIES:
        raise InputError("The link has too many settings.")
    choices = {}
    for name, text in query.items():
        is_year = name in ("start", "end") and text.isdigit()
        as_json = text if _is_json(text) and not is_year else json.dumps(text)
        if name in FIELDS:
            choices[name] = validated(name, as_json)
        elif isinstance(value := json.loads(as_json), _SCALARS):
            choices[name] = value
        elif isinstance(value, list) and all(isinstance(item, _SCALARS) for item in value):
            choices[name] = tuple(value)
    return choices
