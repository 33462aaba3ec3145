"""What a reader left out of a file, or had to assume."""

from enum import Enum
from typing import Any

from engine.core.errors import listing, when
from engine.core.warnings import Remedy, StudyWarning, warning


class ReadingWarning(StudyWarning):
    topic = "reading the files"
    minor = True


@warning
class InFile(ReadingWarning):
    """Says which of several files a warning is about."""

    file: str
    cause: StudyWarning

    @property
    def sentence(self) -> str:
        return f"{self.file}: {self.cause.sentence}"

    @property
    def remedies(self) -> list[Remedy]:
        return list(self.cause.remedies)


class Rows(Enum):
    SECOND_TABLE = "Another table starts near line {line}. Only the first was read."
    WITHOUT_DATE = (
        "{rows:,} row(s) with numbers but no date were left out, the first on line {line} ({text})."
    )
    CUT_OFF = "The last line, {line}, is short. The file may be cut off."
    UNDATED = "There are no dates, so the rows are taken in their order, oldest first."
    FAILED_REQUESTS = "Failed requests hold no values, and were left out: {text}."
    OTHER_SEGMENTS = "{rows:,} row(s) of block deals, bonds or the like were left out: {text}."


@warning
class OddRows(ReadingWarning):
    kind: Rows
    line: int = 0
    rows: int = 0
    text: str = ""
    """From the file."""

    @property
    def sentence(self) -> str:
        return self.kind.value.format(line=self.line, rows=self.rows, text=self.text)


class Columns(Enum):
    CLOSE_BY_SHAPE = (
        "The columns behave like one instrument's open, high, low and close, so {taken} was taken "
        "as its close."
    )
    RENAMED = "Some columns share a name, and the later ones became {taken}."
    FURTHER_FIELDS = (
        "Left out, as further fields of {taken}: {left_out}. If they are series, give each column "
        "the name of its instrument."
    )


@warning
class OddColumns(ReadingWarning):
    kind: Columns
    taken: tuple[str, ...]
    left_out: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        return self.kind.value.format(
            taken=listing(self.taken), left_out=listing(self.left_out, 10)
        )


@warning
class DuplicateDates(ReadingWarning):
    names: tuple[str, ...]
    dates: tuple[Any, ...]
    differing: tuple[str, ...] = ()
    """The series whose values differ on such a date."""
    first_difference: Any = None

    @property
    def sentence(self) -> str:
        outcome = "with the same values"
        if self.differing:
            outcome = (
                f"and the values differ for {listing(self.differing)}, first on "
                f"{when(self.first_difference)}; the later row is used"
            )
        dates = listing(map(when, self.dates), 4)
        return f"{listing(self.names)}: duplicate dates ({dates}), {outcome}."


@warning
class SheetAssumed(ReadingWarning):
    sheet: str
    others: tuple[str, ...]

    remedies = (Remedy("Choose another", setting="sheet"),)

    @property
    def sentence(self) -> str:
        return f"The sheet '{self.sheet}' was read, and not {listing(self.others)}."


@warning
class DecimalMarkAssumed(ReadingWarning):
    example: str
    mark: str

    remedies = (Remedy("Choose the other if that is wrong", setting="decimal"),)

    @property
    def sentence(self) -> str:
        return (
            f"Nothing settles whether the mark in {self.example} is a decimal or a thousands mark. "
            f"A decimal {self.mark} was assumed."
        )
