"""What stands in for a book's holdings, and the risk that their proxies lack."""

import math
from collections.abc import Mapping
from dataclasses import replace

from engine.core.errors import listing
from engine.data.names import matching
from engine.data.panel import Panel
from engine.risk.book.book import SERIES, Book
from engine.study.portfolio import book_warnings
from engine.study.portfolio.identifying import Subject
from engine.study.portfolio.portfolio import PortfolioSettings


def _stand_in(name: str, subject: Subject, held: PortfolioSettings) -> str:
    """Empty for a holding that has its own price, and for a derivative, which has its underlying's."""
    if proxy := subject.proxy:
        residual = f", with {proxy.residual:.1f}% a year of its own" * bool(proxy.estimate)
        return f"{proxy.beta:.2f} × {proxy.series}{residual}"
    terms = subject.terms
    is_other = name in held.wishes or (terms.underlying and terms.type in ("fund", "bond"))
    is_plain = subject.status == SERIES and not terms.instrument.is_derivative
    return subject.key if is_other and is_plain and not matching([name], [subject.key]) else ""


def with_stand_ins(
    book: Book, by_name: Mapping[str, Subject], held: PortfolioSettings, panel: Panel
) -> Book:
    weights = book.positions["weight"]
    proxies = {name: proxy for name in weights.index if (proxy := by_name[name].proxy)}
    a_period = 1 / math.sqrt(panel.period.per_year or 1)
    residuals = tuple(
        (name, float(weights[name] * proxy.residual * a_period))
        for name, proxy in proxies.items()
        if proxy.residual
    )
    stand_ins = {
        name: text for name in weights.index if (text := _stand_in(name, by_name[name], held))
    }
    unused = [name for name in held.proxies if name not in matching(held.proxies, list(proxies))]
    chosen = {name: stand_ins[name] for name, proxy in proxies.items() if not proxy.is_given}
    return replace(
        book,
        portfolio=replace(book.portfolio, residuals=residuals),
        stand_ins=stand_ins,
        proxied=tuple(proxies),
        notes=(
            *book.notes,
            *[f"Not held, though it has a proxy: {listing(unused)}."] * bool(unused),
        ),
        warnings=(*book.warnings, *[book_warnings.AppraisedHoldings(chosen)] * bool(chosen)),
    )
