"""Results as a JSON tree plus plain arrays.

Unlike pickle, decoding runs no stored code: it can only build the engine's own dataclasses,
tables and arrays. Floats keep every digit.
"""

import dataclasses
import hashlib
import json
import math
from datetime import date
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

Arrays = list[np.ndarray]

_PLAIN = {type(None), bool, int, float, str}
_UNIFORM = [{np.dtype(float)}, {np.dtype(bool)}]


def _flatten(value: Any, arrays: Arrays) -> Any:
    def each(items: Any) -> list[Any]:
        return [item if type(item) in _PLAIN else _flatten(item, arrays) for item in items]

    match value:
        case np.generic():
            return value.item()
        case None | bool() | int() | float() | str() if not dataclasses.is_dataclass(value):
            return value
        case np.ndarray() if value.dtype == object:
            return ["objects", each(value.tolist())]
        case np.ndarray():
            arrays.append(np.ascontiguousarray(value))
            return ["array", len(arrays) - 1]
        case date():
            return ["date", value.isoformat()]
        case pd.Index():
            return ["index", each([value.to_numpy(), value.name])]
        case pd.Series():
            return ["series", each([value.to_numpy(), value.index, value.name])]
        case pd.DataFrame() if set(value.dtypes) in _UNIFORM:
            return ["matrix", each([value.index, value.columns, value.to_numpy().T])]
        case pd.DataFrame():
            columns = [column.to_numpy() for _, column in value.items()]
            return ["frame", each([value.index, value.columns, *columns])]
        case list() | tuple():
            return ["list" if isinstance(value, list) else "tuple", each(value)]
        case dict():
            return ["dict", each(value.items())]
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return ["dataclass", each([type(value).__module__, type(value).__name__, fields])]
    raise TypeError(f"A {type(value).__name__} cannot be cached.")


def _is_engine_module(name: str) -> bool:
    """Importing a `__main__` would run it."""
    return name.startswith("engine.") and "__" not in name


def _rebuild(node: Any, arrays: Arrays) -> Any:
    if not isinstance(node, list):
        return node
    kind, content = node
    if kind == "array":
        return arrays[content]
    if kind == "date":
        return pd.Timestamp(content)
    parts = [_rebuild(part, arrays) for part in content]
    match kind, parts:
        case "list", _:
            return parts
        case "tuple", _:
            return tuple(parts)
        case "dict", _:
            return dict(parts)
        case "objects", _:
            return np.array(parts, dtype=object)
        case "index", [values, name]:
            return pd.Index(values, name=name)
        case "series", [values, index, name]:
            return pd.Series(values, index, name=name)
        case "matrix", [index, names, columns]:
            return pd.DataFrame(columns.T, index, names)
        case "frame", [index, names, *columns]:
            return pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)
        case "dataclass", [module, name, fields] if _is_engine_module(module):
            wanted: Any = getattr(import_module(module), name)
            if dataclasses.is_dataclass(wanted) and isinstance(wanted, type):
                return wanted(**fields)
    raise ValueError(f"Not a cached result: {kind}")


def _bytes_of(array: np.ndarray) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def encode(value: object) -> bytes:
    """A checksum, a line of JSON, and the arrays end to end."""
    arrays: Arrays = []
    tree = _flatten(value, arrays)
    layout = [(array.dtype.str, array.shape) for array in arrays]
    parts = [memoryview(f"{json.dumps([tree, layout])}\n".encode()), *map(_bytes_of, arrays)]
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(part)
    return b"".join([hasher.digest(), *parts])


def _read(body: bytes) -> tuple[Any, Arrays]:
    start = body.index(b"\n") + 1
    tree, layout = json.loads(body[:start])
    arrays = []
    for dtype, shape in layout:
        array = np.frombuffer(body, dtype, math.prod(shape), start)
        arrays.append(array.reshape(shape).copy())
        start += array.nbytes
    return tree, arrays


def decode(stored: bytes) -> Any:
    """None for what is damaged or foreign."""
    checksum = stored[:32]
    body = stored[32:]
    if hashlib.sha256(body).digest() != checksum:
        return None
    try:
        return _rebuild(*_read(body))
    except (ValueError, TypeError, LookupError, AttributeError, ImportError):
        return None


def digest(value: object) -> str:
    """A fingerprint of every cell and label in `value`."""
    arrays: Arrays = []
    hasher = hashlib.sha256(json.dumps(_flatten(value, arrays)).encode())
    for array in arrays:
        hasher.update(f"{array.dtype}{array.shape}".encode())
        hasher.update(_bytes_of(array))
    return hasher.hexdigest()
