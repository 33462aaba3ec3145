"""The exceptions that users are meant to read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from numbers import Integral
from typing import TypeVar

T = TypeVar("T")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class InputError(ValueError):
    """The data or a choice cannot be used. The message names the cause and the way out."""


class SettingError(InputError):
    """One setting is at fault, so a page can offer its default."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class Ambiguity(SettingError):
    """The input allows readings that differ, and one setting decides between them."""

    def __init__(
        self, message: str, name: str = "", answers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(message, name)
        self.answers = dict(answers or {})
        """That setting's values, with their labels."""


def look_up(registry: Mapping[str, T], name: str, what: str) -> T:
    if name not in registry:
        raise InputError(f"Unknown {what} '{name}'. Choose from: {', '.join(registry)}.")
    return registry[name]


def listing(names: Iterable[object], most: int = 6) -> str:
    """'A, B and C', cut short with a count when there are many."""
    words = [str(name) for name in names]
    if len(words) > most:
        return f"{', '.join(words[: most - 1])} and {len(words) - most + 1} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def when(label: object) -> str:
    """A row's date, or its number in a table that has no dates."""
    if isinstance(label, date):
        return f"{label:%Y-%m-%d}"
    return f"row {label}" if isinstance(label, Integral) else str(label)


def require_known(names: Sequence[str], known: list[str]) -> None:
    unknown = [name for name in names if name not in known]
    if unknown:
        raise InputError(f"There is no series {listing(unknown)}. There are: {listing(known, 30)}.")
    if len(set(names)) < len(names):
        repeated = sorted({name for name in names if names.count(name) > 1})
        raise InputError(f"{listing(repeated)} is chosen twice. Choose different series.")
