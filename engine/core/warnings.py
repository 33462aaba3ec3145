"""A warning that knows its remedies. To anything that does not ask for them, it is a sentence."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

NO_TOPIC = "the data"
# A series' name among the flags may have brackets of its own.
_FLAGS = re.compile(r" \(--[a-z](?:[^()]|\([^()]*\))*\)")


def without_flags(text: str) -> str:
    """For a reader with no command line. Messages name their flags in brackets, as (--series)."""
    return _FLAGS.sub("", text)


def _merged(kept: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    found = dict(kept)
    for name, value in given.items():
        both = isinstance(value, Mapping) and isinstance(kept.get(name), Mapping)
        found[name] = _merged(kept[name], value) if both else value
    return found


@dataclass(frozen=True)
class Remedy:
    label: str
    """For its button."""
    choices: Mapping[str, Any]
    """By the settings' names. A mapping, such as `overrides`, adds to the one that is there."""

    def applied_to(self, choices: Mapping[str, Any]) -> dict[str, Any]:
        return _merged(choices, self.choices)


class Caveat(str):
    """The sentence names its remedies itself, since commands and Python show nothing else.

    A page folds the `minor` ones into one line, which lists their `topic`s.
    """

    remedies: tuple[Remedy, ...]
    topic: str
    minor: bool

    def __new__(
        cls, text: str, *remedies: Remedy, topic: str = NO_TOPIC, minor: bool = False
    ) -> Self:
        caveat = super().__new__(cls, text)
        caveat.remedies = remedies
        caveat.topic = topic
        caveat.minor = minor
        return caveat

    @classmethod
    def of(cls, text: str, minor: bool = False) -> "Caveat":
        """Any warning. `minor` is for one that does not say."""
        return text if isinstance(text, Caveat) else cls(text, minor=minor)
