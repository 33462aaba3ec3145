"""What each holding's name stands for, and what the book therefore needs of the data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from engine.core.errors import Ambiguity, listing
from engine.data.currencies.codes import NO_CURRENCY, currencies_of, is_currency, major
from engine.data.holdings.positions import Holdings, Terms
from engine.data.names import PLAINLY_CURRENCIES, cash_currency, currency_pair, is_cash, matching
from engine.data.panel import Panel
from engine.risk.book.book import CASH, LEFT_OUT, SERIES, UNMATCHED
from engine.study.data.lining_up import Needs
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.proxies import Proxy, needs_proxy, proxies_of, spelled_out

CURRENCY = "currency"


@dataclass(frozen=True)
class Subject:
    """What a holding's gain follows."""

    status: str
    """One of a book's, or `CURRENCY`."""
    terms: Terms
    key: str = ""
    """The series, or the currency that is bought."""
    proxy: Proxy | None = None


def _subject(name: str, terms: Terms, wish: str | None, series: Mapping[str, str]) -> Subject:
    if wish in (CASH, LEFT_OUT) or terms.flaw:
        return Subject(
            CASH if wish == CASH else LEFT_OUT, replace(terms, flaw="") if wish == CASH else terms
        )
    key = wish or terms.underlying or name
    if wish is None and (
        terms.type == "cash" or (not terms.type and is_cash(key) and series.get(key) != key)
    ):
        code = terms.currency or cash_currency(key)
        return Subject(CURRENCY if code else CASH, terms, code)
    if key in series and (wish or not terms.shares_ticker):
        return Subject(SERIES, terms, series[key])
    if terms.instrument.is_derivative and (pair := currency_pair(key)):
        return Subject(CURRENCY, replace(terms, currency=pair[1]), pair[0])
    is_money = key in PLAINLY_CURRENCIES and terms.type not in ("stock", "fund")
    if is_money or ((wish or terms.type == "forward") and is_currency(key)):
        return Subject(CURRENCY, terms, key)
    return Subject(UNMATCHED, terms)


def subjects(holdings: Holdings, held: PortfolioSettings, panel: Panel) -> dict[str, Subject]:
    dataset = panel.dataset
    wishes = held.wishes
    underlyings = [terms.underlying for terms in holdings.terms.values()]
    names = [name for name in panel.names if name not in dataset.currency_series.values()]
    series = matching([*holdings.names, *underlyings, *wishes.values()], names)
    contracts = () if dataset.stands_in or held.weighting != "holdings" else dataset.futures
    by_name = {}
    for name in holdings.names:
        terms = holdings.terms_of(name)
        wish = wishes.get(name, None if terms.shares_ticker else wishes.get(terms.underlying))
        subject = _subject(name, terms, wish, series)
        if subject.key in contracts and not terms.type and wish is None:
            subject = replace(subject, terms=replace(terms, type="future"))
        by_name[name] = subject
    keys = {
        name: wishes.get(name) or subject.terms.underlying or name
        for name, subject in by_name.items()
        if not (subject.terms.instrument.is_derivative or subject.terms.flaw)
    }
    for name, proxy in proxies_of(keys, held.proxies, panel).items():
        by_name[name] = Subject(SERIES, by_name[name].terms, proxy.series, proxy)
    return by_name


def without_proxy(by_name: Mapping[str, Subject], panel: Panel) -> list[str]:
    """The holdings whose own prices would hide their risk."""
    return [
        name
        for name, subject in by_name.items()
        if subject.status == SERIES
        and not (subject.proxy or subject.terms.instrument.is_derivative)
        and needs_proxy(subject.key, panel)
    ]


def require_one_firm_each(by_name: Mapping[str, Subject], held: PortfolioSettings) -> None:
    rivals = {name: s.terms.underlying for name, s in by_name.items() if s.terms.shares_ticker}
    for name, ticker in rivals.items():
        firms = [other for other in rivals if rivals[other] == ticker]
        if held.wishes.keys().isdisjoint(firms):
            raise Ambiguity(
                f"{listing(firms)} have the same ticker, {ticker}. Say which is that series "
                f"(--matches '{name}={ticker}').",
                "matches",
            )


def _quoted_in(
    holdings: Holdings, by_name: Mapping[str, Subject], held: PortfolioSettings
) -> dict[str, str]:
    """A stand-in's currency is not that of the holding which it stands for."""
    quoted = {}
    for name, subject in by_name.items():
        terms = subject.terms
        is_itself = not terms.underlying or (terms.measure or holdings.measure) == "units"
        is_matched = subject.proxy or name in held.wishes or terms.underlying in held.wishes
        if subject.status == SERIES and terms.currency and is_itself and not is_matched:
            quoted[subject.key] = terms.currency
    return quoted


def _currencies(subject: Subject, code: str, is_future: bool) -> list[str]:
    """Those that it needs beside its series, which is in `code`."""
    terms = subject.terms
    if subject.status == CURRENCY:
        return [subject.key, major(terms.currency)]
    if subject.status != SERIES:
        return []
    if code == NO_CURRENCY:  # A yield, whose bond still has a currency
        return [major(terms.currency)] * (not terms.instrument.is_derivative)
    differs = terms.instrument.is_derivative != is_future
    return [code] * bool(terms.type and (differs or terms.instrument.right))


def needs_of(held: PortfolioSettings, panel: Panel) -> Needs:
    held = spelled_out(held, panel)
    if (holdings := held.as_given()) is None:
        return Needs()
    by_name = subjects(holdings, held, panel)
    series = tuple(dict.fromkeys(s.key for s in by_name.values() if s.status == SERIES))
    quoted = _quoted_in(holdings, by_name, held)
    codes = currencies_of(
        replace(panel.dataset, currencies=quoted | panel.dataset.currencies), series
    )
    wanted = {
        code
        for subject in by_name.values()
        for code in _currencies(
            subject, codes.get(subject.key, ""), subject.key in panel.dataset.futures
        )
    }
    foreign = sorted(wanted - {"", NO_CURRENCY, panel.currency}) if panel.selection.base else []
    followers = (subject.proxy.own for subject in by_name.values() if subject.proxy)
    unheld = tuple(name for name in dict.fromkeys(followers) if name and name not in series)
    return Needs(series, tuple(quoted.items()), tuple(foreign), unheld)
