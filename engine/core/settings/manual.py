"""Settings as the parameters of a docstring."""

import inspect
import textwrap
from collections.abc import Mapping
from typing import get_args, get_origin

from engine.core.settings import kinds
from engine.core.settings.declaration import Setting


def type_name(kind: object) -> str:
    kind = kinds.required(kind)
    if get_origin(kind) is tuple:
        return f"list of {type_name(get_args(kind)[0])}"
    if get_origin(kind):
        return f"dict or Series of {type_name(get_args(kind)[1])}"
    return str(getattr(kind, "__name__", kind))


def parameter(keyword: str, kind: str, text: str) -> str:
    heading = f"{keyword} : {kind}" if kind else keyword
    return f"{heading}\n{textwrap.indent(textwrap.fill(text, 84), '    ')}"


def with_parameters(doc: str | None, entries: Mapping[str, Setting | str]) -> str:
    """An entry that is no setting is made by `parameter`."""
    texts = [
        entry
        if isinstance(entry, str)
        else parameter(keyword, type_name(entry.kind), entry.explained())
        for keyword, entry in entries.items()
    ]
    return "\n".join([inspect.cleandoc(doc or ""), "", "Parameters", "-" * 10, *texts])
