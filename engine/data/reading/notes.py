"""What the user may override, and what the reader has to say."""

from dataclasses import dataclass, field

DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
DECIMALS = {"point": "Point (1,234.5)", "comma": "Comma (1.234,5)"}


@dataclass(frozen=True)
class ReadOptions:
    """None means: decide from the file."""

    kind: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    column: str | None = None
    """Which field to take where a file has several for each instrument."""
    encoding: str | None = None


@dataclass
class Notes:
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def quoted(text: str) -> str:
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"
