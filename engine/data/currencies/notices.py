"""What a reader must know about the currencies of a panel."""

from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from engine.caveats import Caveat, Remedy
from engine.data.currencies.codes import NO_CURRENCY
from engine.data.currencies.ecb import ecb_currencies
from engine.data.currencies.rates import Rates
from engine.errors import listing, when

TOPIC = "currencies"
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
    if set(known) <= set(ecb_currencies()):
        remedy = Remedy(f"Convert to {base}", {"base": base})
    else:
        remedy = Remedy(f"Convert to {base} at Yahoo's rates", {"base": base, **_YAHOO})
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
            topic="exchange rates",
            minor=True,
        )


def of_gaps(
    rates: Rates, base: str, missing: pd.DataFrame, dates: pd.DatetimeIndex
) -> Iterator[Caveat]:
    """`missing` marks, by currency, the returns that have no rate; they run between `dates`."""
    spans = {code: rates.span(code, base) for code in missing}
    early = missing & pd.DataFrame({c: dates[:-1] < spans[c][0] for c in spans}, missing.index)
    late = missing & pd.DataFrame({c: dates[1:] > spans[c][1] for c in spans}, missing.index)
    causes = (
        (early, "begin on {first}, after the prices do"),
        (late, "end on {last}, before the prices do"),
        (missing & ~early & ~late, "have gaps"),
    )
    remedies = [_HEDGE]
    if not rates.is_downloaded:
        remedies.insert(0, Remedy("Use Yahoo's rates", _YAHOO))
    for marked, cause in causes:
        lost = marked.index[marked.any(axis=1)]
        if lost.empty:
            continue
        code = marked.sum().idxmax()
        first, last = map(when, spans[code])
        yield Caveat(
            f"{rates.title} for {code} in {base} {cause.format(first=first, last=last)}. That leaves "
            f"out {len(lost):,} of the returns, from {when(lost[0])} to {when(lost[-1])}. {OTHER_RATES}",
            *remedies,
            topic="exchange rates",
        )
