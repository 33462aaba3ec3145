"""A setting as a flag."""

import argparse
import json
from collections.abc import Callable, Mapping
from typing import Any, get_args, get_origin

from engine.core.settings import Setting, kinds
from engine.export.reproduce import flag_of


def _json_if(opening: str, text: str) -> Any:
    """Names with commas in them, and nested values, are given as JSON."""
    try:
        return json.loads(text) if text.startswith(opening) else None
    except (ValueError, RecursionError):
        return None


def names(text: str) -> list[Any]:
    return _json_if("[", text) or [name.strip() for name in text.split(",") if name.strip()]


def numbers(text: str) -> list[float]:
    try:
        return list(map(float, names(text)))
    except (ValueError, TypeError):
        raise argparse.ArgumentTypeError(f"'{text}' is not a list such as 0.95,0.99") from None


def _named(text: str, read: Callable[[str], Any], form: str) -> dict[str, Any]:
    by_name: dict[str, Any] = _json_if("{", text) or {}
    for item in [] if by_name else names(text):
        name, _, value = (part.strip() for part in str(item).rpartition("="))
        if name in by_name:
            raise argparse.ArgumentTypeError(f"{name} is given twice")
        malformed = argparse.ArgumentTypeError(f"'{item}' is not of the form {form}")
        if not name:
            raise malformed
        try:
            by_name[name] = read(value)
        except ValueError:
            raise malformed from None
    return by_name


def named_numbers(text: str) -> dict[str, Any]:
    return _named(text, float, "NAME=0.6")


def _share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def named_shares(text: str) -> dict[str, Any]:
    shares = _named(text, _share, "NAME=0.6")
    if not text.startswith("{") and len({item.endswith("%") for item in names(text)}) > 1:
        raise argparse.ArgumentTypeError(f"in '{text}', give every weight a percent sign, or none")
    return shares


def named_words(text: str) -> dict[str, Any]:
    return _named(text, str, "NAME=VALUE")


def nested(text: str) -> Any:
    if (parsed := _json_if("{", text)) is None:
        raise argparse.ArgumentTypeError(f"'{text}' is not a JSON object")
    return parsed


def _reader(kind: Any) -> tuple[Callable[[str], Any], str]:
    """What reads the flag's value, and how the help shows it."""
    kind = kinds.required(kind)
    if get_origin(kind) is tuple:
        return (numbers, "X,Y") if get_args(kind)[0] is float else (names, "A,B")
    if get_origin(kind):
        entry = get_args(kind)[1]
        if entry is str:  # The library reads the file.
            return str, "FILE"
        return (named_numbers, "A=X,B=Y") if entry is float else (nested, "JSON")
    return kind, {int: "N", float: "X", str: "TEXT"}[kind]


def _typed(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def add_flags(parser: Any, settings: Mapping[str, Setting], quick: bool = False) -> None:
    """A flag that is left out is None, so that a saved analysis can fill it."""
    for keyword, setting in settings.items():
        details: dict[str, Any] = {"help": setting.explained(_typed, quick).replace("%", "%%")}
        if setting.kind is bool:
            details["action"] = argparse.BooleanOptionalAction
        elif setting.as_text:
            details["metavar"] = "FILE"
        elif setting.name == "weights":
            details |= {"type": named_shares, "metavar": "A=X,B=Y"}
        elif setting.name == "shock" or (setting.kind == dict[str, str] and setting.offered):
            details |= {"type": named_words, "metavar": "A=X,B=Y"}
        else:
            details["type"], details["metavar"] = _reader(setting.kind)
        parser.add_argument(flag_of(keyword), dest=keyword, default=None, **details)
