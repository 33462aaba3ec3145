"""A warning and the remedies that several steps from file to panel share."""

from collections.abc import Iterable, Sequence
from enum import Enum

from engine.core.errors import listing
from engine.core.limits import MIN_OBSERVATIONS
from engine.core.warnings import Remedy, StudyWarning, warning

WEEKLY = Remedy("Use weekly returns", {"frequency": "weekly"})
AS_HOLIDAYS = Remedy("Treat repeated prices as holidays", {"repeats": "holidays"})


def leaving_out(flawed: Sequence[str], all_series: Iterable[str]) -> list[Remedy]:
    """No remedy where no series would be left."""
    others = tuple(name for name in all_series if name not in flawed)
    return [Remedy(f"Leave out {listing(flawed, 4)}", {"series": others})] if others else []


class Unusable(Enum):
    EMPTY = "with no values"
    TEXT = "with text and not numbers"
    CONSTANT = "because the value never changes"
    SHORT = f"with fewer than {MIN_OBSERVATIONS} returns"
    INFREQUENT = "being priced less often than what is held"


@warning
class LeftOut(StudyWarning):
    names: tuple[str, ...]
    reason: Unusable

    topic = "series left out"
    minor = True

    @property
    def sentence(self) -> str:
        return f"Left out, {self.reason.value}: {listing(self.names, 20)}."
