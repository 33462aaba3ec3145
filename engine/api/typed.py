"""Values by name, as they are typed on a command line."""

import json
from collections import Counter
from functools import partial
from typing import Any

from engine.core.errors import InputError


def _once_each(argument: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    counts = Counter(name for name, _ in pairs)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"In the {argument}, {repeated[0]} is given twice. Give each name once.")
    return dict(pairs)


def written_out(text: str, argument: str) -> dict[str, Any]:
    """JSON, or A=1,B=2."""
    if text.startswith("{"):
        try:
            parsed: dict[str, Any] = json.loads(
                text, object_pairs_hook=partial(_once_each, argument)
            )
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError(f"The {argument} are not valid JSON.") from None
        return parsed
    pairs = [item.rpartition("=") for item in text.split(",") if item.strip()]
    if not all(name for name, _, _ in pairs):
        raise InputError(f"Give the {argument} as NAME=VALUE,NAME=VALUE or as JSON, not '{text}'.")
    return _once_each(argument, [(name.strip(), value.strip()) for name, _, value in pairs])
