"""What a reader must know about the currencies of a panel."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data.currencies.codes import NO_CURRENCY
from engine.data.currencies.rates import Rates


@warning
class MixedCurrencies(StudyWarning):
    codes: tuple[str, ...]
    """The commonest first."""

    topic = "currencies"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"The series are in different currencies ({listing(self.codes, 8)}), and each return is "
            "in its own, so exchange rates play no part."
        )

    @property
    def remedies(self) -> list[Remedy]:
        return [Remedy(f"Convert to {self.codes[0]}", {"base": self.codes[0]})]


@warning
class UnknownCurrencies(StudyWarning):
    names: tuple[str, ...]
    base: str

    topic = "currencies"
    remedies = (Remedy("Give it under Currencies on the Data page", setting="currencies"),)

    @property
    def sentence(self) -> str:
        return (
            f"Taken to be in {self.base} already, because the currency is not known: "
            f"{listing(self.names, 20)}."
        )


@warning
class UnconvertedLevels(StudyWarning):
    names: tuple[str, ...]
    base: str

    topic = "currencies"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"Not converted to {self.base}, being rates or levels rather than amounts of money: "
            f"{listing(self.names)}."
        )


@warning
class Hedged(StudyWarning):
    topic = "hedging"
    minor = True
    sentence = (
        "Hedged returns are each market's own returns. They leave out the cost of the hedge, which "
        "is about the difference between the two currencies' interest rates."
    )


@warning
class LastRateCarried(StudyWarning):
    source: str
    codes: tuple[str, ...]
    base: str
    end: pd.Timestamp
    last_price: pd.Timestamp

    topic = "exchange rates"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"{self.source} for {listing(self.codes)} in {self.base} end on {when(self.end)}, "
            f"before the prices do, on {when(self.last_price)}. The last rate is used from then on."
        )


@dataclass(frozen=True)
class AffectedReturns:
    number: int
    first: pd.Timestamp
    last: pd.Timestamp

    @classmethod
    def of(cls, marked: pd.DataFrame) -> "AffectedReturns":
        dates = marked.index[marked.any(axis=1)]
        return cls(len(dates), dates[0], dates[-1])

    def __str__(self) -> str:
        return f"{self.number:,} of the returns, from {when(self.first)} to {when(self.last)}"


@warning
class MissingRates(StudyWarning):
    source: str
    from_yahoo: bool
    codes: tuple[str, ...]
    base: str
    returns: AffectedReturns
    begin: pd.Timestamp | None = None
    """Given if the rates begin after the prices do."""
    end: pd.Timestamp | None = None
    """Given if they end before the prices do. With neither date, they have gaps."""

    topic = "exchange rates"

    @property
    def sentence(self) -> str:
        rates = f"{self.source} for {listing(self.codes)} in {self.base}"
        if self.end:
            return (
                f"{rates} end on {when(self.end)}, before the prices do. For {self.returns}, the "
                "prices count, but the exchange rate is taken to stand still."
            )
        cause = f"begin on {when(self.begin)}, after the prices do" if self.begin else "have gaps"
        return f"{rates} {cause}. That leaves out {self.returns}."

    @property
    def remedies(self) -> list[Remedy]:
        yahoo = Remedy("Use Yahoo's rates", {"rates": "yahoo", "rates_table": None})
        return [
            *([] if self.from_yahoo else [yahoo]),
            Remedy("Give a file of rates", setting="rates"),
            Remedy("Hedge the currencies", {"hedged": True}),
        ]


def of_mixture(currencies: Mapping[str, str]) -> Iterator[StudyWarning]:
    """With no base."""
    counts = Counter(code for code in currencies.values() if code not in ("", NO_CURRENCY))
    if len(counts) > 1:
        yield MixedCurrencies(tuple(code for code, _ in counts.most_common()))


def of_unconverted(currencies: Mapping[str, str], base: str) -> Iterator[StudyWarning]:
    if unknown := tuple(name for name, code in currencies.items() if not code):
        yield UnknownCurrencies(unknown, base)
    if levels := tuple(name for name, code in currencies.items() if code == NO_CURRENCY):
        yield UnconvertedLevels(levels, base)


def of_carrying(
    rates: Rates, foreign: list[str], base: str, day: pd.Timestamp
) -> Iterator[StudyWarning]:
    """`day` is that of the last prices in use."""
    ends = {code: rates.span(code, base)[1] for code in foreign if rates.links(code, base)}
    if ended := {code: end for code, end in ends.items() if end < day.normalize()}:
        yield LastRateCarried(rates.title, tuple(ended), base, min(ended.values()), day)


def of_missing_rates(
    rates: Rates, base: str, dropped: pd.DataFrame, unconverted: pd.DataFrame
) -> Iterator[StudyWarning]:
    """By currency, `dropped` marks the returns without a rate before its last one, and
    `unconverted` those after it."""
    source = rates.title, rates.is_from_yahoo
    if dropped.any(axis=None):
        code = dropped.sum().idxmax()
        first = rates.span(code, base)[0]
        begin = first if dropped[code].idxmax() <= first else None
        yield MissingRates(*source, (code,), base, AffectedReturns.of(dropped), begin=begin)
    if codes := tuple(unconverted.columns[unconverted.any()]):
        end = min(rates.span(code, base)[1] for code in codes)
        yield MissingRates(*source, codes, base, AffectedReturns.of(unconverted), end=end)
