"""Choices from outside, in a link or a saved file, checked against their declared types."""

from functools import cache
from typing import Any

from engine.errors import InputError
from engine.export.settings import FIELDS


@cache
def _adapter(name: str) -> Any:
    from pydantic import ConfigDict, TypeAdapter

    declared: Any = FIELDS[name].type
    return TypeAdapter(declared, config=ConfigDict(allow_inf_nan=False, strict=True))


def validated(name: str, json_text: str) -> Any:
    from pydantic import ValidationError

    try:
        return _adapter(name).validate_json(json_text)
    except ValidationError as error:
        raise InputError(
            f"The setting '{name}' cannot be read: {error.errors()[0]['msg'].lower()}."
        ) from None
