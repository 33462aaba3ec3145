"""From entries to holdings. Rows of one instrument are added up, and others get names of their own."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.core.errors import InputError, listing
from engine.data.currencies.codes import major, units_in_major
from engine.data.holdings.headings import words_of
from engine.data.holdings.positions import UNDATED, Holdings, Terms
from engine.data.holdings.terms import Entry


def _firm(entry: Entry) -> str:
    """Accounts spell a firm's name in their own ways, but start it alike."""
    return "".join(words_of(entry.description).removeprefix("the ").split()[:1])[:4]


def _one_firm_each(entries: Sequence[Entry], series: Mapping[str, str]) -> list[Entry]:
    """Two firms under one ticker go by their descriptions."""
    by_ticker = defaultdict(list)
    for entry in entries:
        if entry.name in series and entry.description and entry.terms.type in ("", "stock"):
            by_ticker[entry.name, entry.date].append(entry)
    shared = set()
    for rows in by_ticker.values():
        prices = [row.unit_price for row in rows]
        is_one_price = max(prices) < 1.02 * min(prices) and not any(map(math.isnan, prices))
        if len(set(map(_firm, rows))) > 1 and not is_one_price:
            shared |= {row.line for row in rows}
    return [
        replace(
            e, name=e.description, terms=replace(e.terms, underlying=e.name, shares_ticker=True)
        )
        if e.line in shared
        else e
        for e in entries
    ]


def _in_major_units(entry: Entry) -> Entry:
    terms = entry.terms
    pence = units_in_major(terms.counted_in)
    if terms.measure == "money":
        entry = replace(entry, amount=entry.amount / pence)
    elif terms.unit_value:
        terms = replace(terms, unit_value=terms.unit_value / pence)
    return replace(entry, terms=replace(terms, counted_in=major(terms.counted_in)))


def _identity(entry: Entry) -> tuple[str, Terms, str]:
    """Without what changes from date to date."""
    kept = replace(entry.terms, unit_value=None, volatility=None, duration=None)
    kept = replace(kept, type="") if kept.type in ("stock", "fund") else kept
    return entry.name, kept, "" if entry.date else entry.group


def _names(identities: Sequence[tuple[str, Terms, str]]) -> dict[tuple[str, Terms, str], str]:
    """Where a name stands for several, the first plain holding keeps it."""
    by_name = defaultdict(list)
    for identity in identities:
        by_name[identity[0]].append(identity)
    names = {}
    taken = Counter(by_name.keys())
    for name, same in by_name.items():
        same.sort(key=lambda identity: identity[1].instrument.is_derivative)
        is_plain = not same[0][1].instrument.is_derivative and same[0][1].type != "cash"
        for place, identity in enumerate(same):
            _, terms, group = identity
            if len(same) == 1 or (place == 0 and is_plain):
                names[identity] = name
                continue
            strike = f"{terms.strike:g}" if terms.strike else ""
            contract = [terms.type, strike, terms.expiry] if terms.instrument.is_derivative else []
            details = (
                " ".join(filter(None, contract))
                or (group if terms.type != "cash" else "")
                or terms.currency
            )
            spelled = f"{name} ({details})" if details else name
            taken[spelled] += 1
            names[identity] = spelled if taken[spelled] == 1 else f"{spelled} {taken[spelled]}"
    return names


def _currency(entries: Sequence[Entry]) -> str:
    """The one that all money is counted in, if the file names it."""
    counted = {
        e.terms.counted_in for e in entries if e.terms.measure == "money" and e.terms.type != "cash"
    }
    counted = counted or {major(e.terms.counted_in or e.terms.currency) for e in entries}
    return counted.pop() if len(counted) == 1 else ""


def gathered(entries: Sequence[Entry], measure: str, series: Mapping[str, str]) -> Holdings:
    notes = []
    if blank := [entry.name for entry in entries if math.isnan(entry.amount)]:
        notes.append(f"Left out, with no amount: {listing(blank, 12)}.")
    entries = [_in_major_units(e) for e in entries if not math.isnan(e.amount)]
    if not entries:
        raise InputError("No row has both a name and an amount.")
    entries = sorted(_one_firm_each(entries, series), key=lambda entry: entry.date)
    names = _names(list(dict.fromkeys(map(_identity, entries))))
    currency = _currency(entries)
    amounts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    values: dict[tuple[str, str], float] = defaultdict(float)
    terms, repeated = {}, []
    groups: dict[str, str] = {}
    for entry in entries:
        name = names[_identity(entry)]
        repeated += [name] * (name in amounts[entry.date])
        amounts[entry.date][name] += entry.amount
        values[entry.date, name] += entry.amount * (entry.terms.unit_value or 0.0)
        held = amounts[entry.date][name]
        own = entry.terms
        terms[name] = replace(
            own,
            underlying=own.underlying
            or (entry.name if name != entry.name and own.type != "cash" else ""),
            measure="" if own.measure == measure else own.measure,
            counted_in="" if own.counted_in == currency else own.counted_in,
            unit_value=values[entry.date, name] / held if held and own.unit_value else None,
        )
        groups |= {name: entry.group} if entry.group else {}
    if repeated:
        notes.append(f"Added up, from several rows: {listing(dict.fromkeys(repeated))}.")
    by_date = {
        day if len(amounts) > 1 else UNDATED: {
            name: amount for name, amount in row.items() if amount
        }
        for day, row in amounts.items()
    }
    stated = {name: own for name, own in terms.items() if own != Terms()}
    return Holdings(by_date, measure, currency, groups, tuple(notes), (), stated)
