"""Values as callers hold them, turned into the plain type that a setting declares."""

import math
import numbers
import re
import types
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, get_args, get_origin

import numpy as np
import pandas as pd

# JSON can hold one, and no page, file or address can.
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")
_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def required(kind: Any) -> Any:
    """`int` of `int | None`."""
    return get_args(kind)[0] if isinstance(kind, types.UnionType) else kind


def in_words(kind: Any) -> str:
    kind = required(kind)
    if get_origin(kind) is tuple:
        return f"a list, each entry {in_words(get_args(kind)[0])}"
    if get_origin(kind):
        return f"a mapping from each name to {in_words(get_args(kind)[1])}"
    return _WORDS[kind]


def _as_text(value: object) -> str:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, date) and value is not pd.NaT:
        return f"{value:%Y-%m-%d}"
    if isinstance(value, str | pd.Period) or type(value) is int:  # A year, or a numbered column
        return str(value)
    raise TypeError


def _as_number(kind: type, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError
    try:
        if not math.isfinite(value) or (kind is int and value % 1):
            raise TypeError
    except OverflowError:
        raise TypeError from None
    return kind(value)


def _as_tuple(entry: Any, value: object) -> tuple[Any, ...]:
    if isinstance(value, Mapping | pd.DataFrame):
        raise TypeError
    several = isinstance(value, Iterable) and not isinstance(value, str)
    entries = [converted(entry, item) for item in (value if several else [value])]  # type: ignore[attr-defined]
    return tuple(dict.fromkeys(entries) if entry is float else entries)


def _as_dict(entry: Any, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping | pd.Series):
        raise TypeError
    entries = {converted(str, key): converted(entry, item) for key, item in value.items()}
    if len(entries) < len(value):  # A Series can hold a name twice.
        raise TypeError
    return entries


def converted(kind: Any, value: Any) -> Any:
    """Raises TypeError for what is no value of this kind. A single entry stands for a list of one."""
    if isinstance(value, str) and _HALF_CHARACTER.search(value):
        raise TypeError
    if type(value) is kind and kind is not float:
        return value
    if isinstance(value, np.generic | np.ndarray) and not value.ndim and value.dtype.kind != "M":
        value = value.item()
    if value is None and kind is not required(kind):
        return None
    kind = required(kind)
    if get_origin(kind) is tuple:
        return _as_tuple(get_args(kind)[0], value)
    if get_origin(kind):
        return _as_dict(get_args(kind)[1], value)
    if kind is str:
        return _as_text(value)
    if kind is not bool:
        return _as_number(kind, value)
    if not isinstance(value, bool):
        raise TypeError
    return value
