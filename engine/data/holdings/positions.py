"""What is held, in its owner's names and amounts."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import date
from typing import Any

from engine.core.errors import SettingError

MEASURES = {"money": "Money", "units": "Units", "weights": "Weights"}
UNDATED = ""


@dataclass(frozen=True)
class Instrument:
    label: str
    is_derivative: bool = False
    """Its exposure is a notional, which is not part of the book's value."""
    quoted_per: int = 1
    """The quantity that one price is for."""
    right: int = 0
    """Of an option: 1 to buy, and -1 to sell."""


INSTRUMENTS = {
    "": Instrument(""),
    "stock": Instrument("Stock"),
    "fund": Instrument("Fund"),
    "bond": Instrument("Bond", quoted_per=100),
    "cash": Instrument("Cash"),
    "future": Instrument("Future", is_derivative=True),
    "forward": Instrument("Forward", is_derivative=True),
    "call": Instrument("Call", is_derivative=True, right=1),
    "put": Instrument("Put", is_derivative=True, right=-1),
    "other": Instrument("Other", is_derivative=True),
}


@dataclass(frozen=True)
class Terms:
    """What is known of a position beside its amount."""

    type: str = ""
    underlying: str = ""
    """A series or a currency, where the position's own name is neither."""
    measure: str = ""
    """Of its amount, where that is not the book's. A derivative's money is its notional."""
    currency: str = ""
    """That of its price. For a currency forward, the one that is sold."""
    counted_in: str = ""
    """The currency of its money, where that is not the book's."""
    multiplier: float = 1.0
    unit_value: float | None = None
    """A derivative's market value, for each unit of its amount."""
    strike: float | None = None
    expiry: str = ""
    volatility: float | None = None
    """In percent a year."""
    duration: float | None = None
    flaw: str = ""
    """Why it cannot be valued, as a clause."""
    shares_ticker: bool = False
    """Another firm in the file has the same, so only the user knows which is the series."""

    @property
    def instrument(self) -> Instrument:
        return INSTRUMENTS[self.type]

    def as_text(self) -> dict[str, str]:
        """As a saved analysis keeps them."""
        usual = asdict(Terms())
        return {name: str(value) for name, value in asdict(self).items() if value != usual[name]}

    @classmethod
    def from_text(cls, name: str, given: Mapping[str, str]) -> "Terms":
        kinds = {member.name: member.type for member in fields(cls)}
        try:
            typed: dict[str, Any] = {
                key: text
                if kinds[key] is str
                else text == "True"
                if kinds[key] is bool
                else float(text)
                for key, text in given.items()
            }
            terms = cls(**typed)
            if terms.expiry:
                date.fromisoformat(terms.expiry)
            is_finite = all(math.isfinite(v) for v in typed.values() if isinstance(v, float))
            if is_finite and terms.type in INSTRUMENTS and terms.measure in ("", "money", "units"):
                return terms
        except (KeyError, ValueError):
            pass
        raise SettingError(
            f"The terms of {name} are damaged. Load the holdings again.", "holdings_terms"
        )


@dataclass(frozen=True)
class Holdings:
    amounts: dict[str, dict[str, float]]
    """By date, which may be `UNDATED`, and name. Weights are fractions."""
    measure: str
    currency: str = ""
    groups: dict[str, str] = field(default_factory=dict)
    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    terms: dict[str, Terms] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Those that are held on any date."""
        rows = self.amounts.values()
        return list(dict.fromkeys(name for row in rows for name in row if row[name]))

    def terms_of(self, name: str) -> Terms:
        return self.terms.get(name, Terms())
