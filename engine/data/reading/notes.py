"""What the user may override, and what the reader has to say."""

from dataclasses import dataclass, field

from engine.core.errors import InputError, SettingError
from engine.core.settings import Settings, labels, setting
from engine.core.warnings import StudyWarning
from engine.data.kinds import KINDS
from engine.data.reading.warnings import (
    InFile,
)

DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
DECIMALS = {"point": "Point (1,234.5)", "comma": "Comma (1.234,5)"}


@dataclass(frozen=True)
class ReadOptions(Settings, section="data"):
    """None means: decide from the file."""

    kind: str | None = setting(
        None,
        "The numbers are",
        "What the numbers are; detected when left out.",
        choices=labels(KINDS),
        unset="Detect",
    )
    kinds: dict[str, str] = setting(
        {},
        "Kind of each series",
        "For single series, what their numbers are, such as US10Y=levels.",
        offered=labels(KINDS),
    )
    date_order: str | None = setting(
        None, "Date order", "For dates such as 01/02/2024.", choices=DATE_ORDERS, unset="Detect"
    )
    decimal: str | None = setting(
        None, "Decimal mark", "For numbers such as 1.234.", choices=DECIMALS, unset="Detect"
    )
    sheet: str | None = setting(
        None, "Sheet", "Of a workbook; by default the first with dated series.", unset="Detect"
    )
    column: str | None = setting(
        None,
        "Column to take",
        "The field to take where a file has several; by default the adjusted close, else the close.",
        unset="Adjusted close, else close",
    )
    encoding: str | None = setting(
        None, "Encoding", "Such as cp1252; detected when left out.", unset="Detect"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, kind in self.kinds.items():
            if kind not in KINDS:
                raise SettingError(
                    f"Unknown kind '{kind}' for {name}. Choose from: {', '.join(KINDS)}.", "kinds"
                )


@dataclass
class Notes:
    decisions: list[str] = field(default_factory=list)
    warnings: list[StudyWarning] = field(default_factory=list)

    def add(self, other: "Notes", file: str = "") -> None:
        """`file` names the one of several files that they are about."""
        self.decisions += [f"{file}: {text}" if file else text for text in other.decisions]
        self.warnings += [InFile(file, cause) if file else cause for cause in other.warnings]


class BadRow(InputError):
    """One row is at fault, in what is otherwise a table."""


def quoted(text: str) -> str:
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"
