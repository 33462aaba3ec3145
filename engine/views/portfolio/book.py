"""What is held."""

import pandas as pd

from engine.core.errors import listing
from engine.data.holdings.positions import INSTRUMENTS
from engine.study.portfolio.book import CASH, LEFT_OUT, SERIES, UNMATCHED, Book
from engine.views import words
from engine.views.blocks import Block, Note, Table

_STATUSES = {CASH: "Cash", LEFT_OUT: "Left out", UNMATCHED: "Not matched"}


def money(book: Book, amount: float, digits: int = 3) -> str:
    figure = words.significant(amount, digits) if abs(amount) < 1e12 else f"{amount:,.0f}"
    return f"{book.currency} {figure}".strip()


def with_money(book: Book, percent: float) -> str:
    """Also in money, where it is known what the portfolio is worth."""
    text = words.amount(percent, book.unit)
    in_money = book.money(percent)
    return f"{text} ({money(book, in_money)})" if book.is_valued and in_money is not None else text


def heading(book: Book, measure: str) -> str:
    if not book.is_valued:
        return f"{measure} per {book.value:,.0f}"
    return f"{measure} in {book.currency or 'money'}"


def headings(book: Book) -> dict[str, str]:
    """For columns of VaR and ES."""
    return {
        "var": f"VaR ({book.unit})",
        "es": f"ES ({book.unit})",
        "var_money": heading(book, "VaR"),
        "es_money": heading(book, "ES"),
    }


def whole_money(book: Book) -> dict[str, int]:
    """The digits of those in money."""
    return {heading(book, measure): 0 for measure in ("VaR", "ES")}


def _exposure(book: Book) -> str:
    if not book.own_value:
        if abs(book.net + book.cash - 1) < 1e-3 and abs(book.gross - 1) < 1e-3:
            return ""
        start = f"The weights add up to {book.net + book.cash:.1%}, and are used as given."
    else:
        start = f"The portfolio is worth {book.currency} {book.value:,.0f}.".replace("  ", " ")
    cash = f", with {book.cash:.1%} in cash" if book.cash else ""
    notionals = f" Its derivatives' notionals add up to {book.leverage:.1%} of that value."
    exposure = f"Its exposure is {book.net:.1%} net and {book.gross:.1%} gross{cash}."
    return f"{start} {exposure}{notionals * bool(book.leverage)}"


def _options(book: Book) -> str:
    if not book.portfolio.options:
        return ""
    return (
        "Options are priced anew in every outcome, with their volatility held constant "
        "unless a scenario shocks it."
    )


def _sides(book: Book) -> str:
    held = set(book.holdings["series"]) - set(book.currency_series)
    by_currency: dict[str, list[str]] = {}
    for name, (bought, sold) in book.payoffs.sides.items():
        if name in held:
            by_currency.setdefault(bought, []).append(sold)
    cases = (f"{bought} against {listing(sold, 12)}" for bought, sold in by_currency.items())
    rates = (
        f"A long position in an exchange rate holds {listing(cases, 12)}." if by_currency else ""
    )
    others = [
        name for name in book.payoffs.turned if name in held and name not in book.payoffs.rates
    ]
    return f"{rates} A rise in {listing(others)} is the loss." if others else rates


def _yields(book: Book) -> str:
    durations = [f"{name} {years:g}" for name, years in book.payoffs.durations.items()]
    if not durations:
        return ""
    return f"A yield's rise of one point loses its duration in percent: {listing(durations, 8)}."


def _stand_ins(book: Book) -> str:
    with_beta = (f"{name} follows {book.stand_ins[name]}" for name in book.proxied)
    return f"{text}." if (text := "; ".join(with_beta)) else ""


def summary(book: Book) -> list[Block]:
    text = " ".join(
        filter(
            None,
            [
                _exposure(book),
                _sides(book),
                _yields(book),
                _options(book),
                _stand_ins(book),
                *book.notes,
            ],
        )
    )
    return [Note(text.strip())] if text else []


def table(book: Book) -> list[Block]:
    """Only where the book says more than its series' weights do."""
    holdings = book.holdings
    if not book.own_value and (holdings["series"] == holdings.index).all():
        return []
    matched = holdings["series"].where(
        holdings["status"] == SERIES, holdings["status"].map(_STATUSES)
    )
    value = heading(book, "Value")
    columns = {
        "Type": holdings["type"].map(lambda kind: INSTRUMENTS[kind].label),
        "Series": matched,
        "Group": holdings["group"],
        "Weight (%)": 100 * holdings["weight"],
        value: book.value * holdings["value"],
    }
    frame = pd.DataFrame(columns).rename_axis("Name")
    if not holdings["type"].any():
        frame = frame.drop(columns="Type")
    return [Table("Holdings", frame, 1, {value: 0}, folded=True)]
