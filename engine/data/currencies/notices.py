"""What a reader must know about the currencies of a panel."""

from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Caveat, Remedy
from engine.data.currencies.codes import NO_CURRENCY
from engine.data.currencies.rates import Rates

TOPIC = "currencies"
RATES_TOPIC = "exchange rates"
OTHER_RATES = "Take other rates (--rates yahoo, or --rates FILE), or hedge (--hedged)."
_HEDGE = Remedy("Hedge the currencies", {"hedged": True})
_YAHOO = {"rates": "yahoo", "rates_table": None}
HEDGED = Caveat(
    "Hedged returns are each market's own returns. They leave out the cost of the hedge, which is "
    "about the difference between the two currencies' interest rates.",
    topic="hedging",
    minor=True,
)


def of_mixture(currencies: Mapping[str, str]) -> Iterator[Caveat]:
    """With no base."""
    counts = Counter(code for code in currencies.values() if code not in ("", NO_CURRENCY))
    if len(counts) < 2:
        return
    known = [code for code, _ in counts.most_common()]
    base = known[0]
    remedy = Remedy(f"Convert to {base}", {"base": base})
    yield Caveat(
        f"The series are in different currencies ({listing(known, 8)}), and each return is in its "
        f"own, so exchange rates play no part. A base currency (--base {base}) converts them.",
        remedy,
        topic=TOPIC,
        minor=True,
    )


def of_unconverted(currencies: Mapping[str, str], base: str) -> Iterator[Caveat]:
    if unknown := [name for name, code in currencies.items() if not code]:
        yield Caveat(
            f"Taken to be in {base} already, because the currency is not known: "
            f"{listing(unknown, 20)}. Give it under Currencies on the Data page (--currencies).",
            topic=TOPIC,
        )
    if levels := [name for name, code in currencies.items() if code == NO_CURRENCY]:
        yield Caveat(
            f"Not converted to {base}, being rates or levels rather than amounts of money: "
            f"{listing(levels)}.",
            topic=TOPIC,
            minor=True,
        )


def of_carrying(rates: Rates, foreign: list[str], base: str, day: pd.Timestamp) -> Iterator[Caveat]:
    """`day` is that of the last prices in use."""
    ends = {code: rates.span(code, base)[1] for code in foreign if rates.links(code, base)}
    if ended := {code: end for code, end in ends.items() if end < day.normalize()}:
        yield Caveat(
            f"{rates.title} for {listing(ended)} in {base} end on {when(min(ended.values()))}, "
            f"before the prices do, on {when(day)}. The last rate is used from then on.",
            topic=RATES_TOPIC,
            minor=True,
        )


def _with_other_rates(rates: Rates, text: str) -> Caveat:
    remedies = [_HEDGE] if rates.is_from_yahoo else [Remedy("Use Yahoo's rates", _YAHOO), _HEDGE]
    return Caveat(f"{text} {OTHER_RATES}", *remedies, topic=RATES_TOPIC)


def _days(marked: pd.DataFrame) -> str:
    dates = marked.index[marked.any(axis=1)]
    return f"{len(dates):,} of the returns, from {when(dates[0])} to {when(dates[-1])}"


def of_gaps(rates: Rates, base: str, dropped: pd.DataFrame) -> Iterator[Caveat]:
    """`dropped` marks, by currency, the returns before its last rate that have none."""
    if not dropped.any(axis=None):
        return
    code = dropped.sum().idxmax()
    first = rates.span(code, base)[0]
    is_late = dropped[code].idxmax() <= first
    cause = f"begin on {when(first)}, after the prices do" if is_late else "have gaps"
    text = f"{rates.title} for {code} in {base} {cause}. That leaves out {_days(dropped)}."
    yield _with_other_rates(rates, text)


def of_end(rates: Rates, base: str, unconverted: pd.DataFrame) -> Iterator[Caveat]:
    """`unconverted` marks, by currency, the returns after its last rate."""
    if codes := list(unconverted.columns[unconverted.any()]):
        last = min(rates.span(code, base)[1] for code in codes)
        yield _with_other_rates(
            rates,
            f"{rates.title} for {listing(codes)} in {base} end on {when(last)}, before the prices "
            f"do. For {_days(unconverted)}, the prices count, but the exchange rate is taken to "
            "stand still.",
        )
