"""The currencies' part of a portfolio's risk."""

from engine.figures import curves
from engine.study.portfolio.currency_risk import CurrencyRisk
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.portfolio import book, limits

_EXPOSURES = {
    "weight": "Weight (%)",
    "futures": "Of which futures (%)",
    "exposure": "Exposed to the rate (%)",
}


def finding(result: CurrencyRisk) -> Finding:
    if not result.foreign:
        return Finding(
            "No position is known to be in a foreign currency, so there is nothing to hedge."
        )
    held = result.unhedged.book
    unhedged, hedged, difference = result.measures.loc["es"]
    text = (
        f"In {result.base}, the {words.percent(result.level)} ES is {book.with_money(held, unhedged)} "
        f"unhedged and {book.with_money(held, hedged)} hedged"
    )
    if result.only_futures_are_foreign:
        return Finding(
            f"{text}. The foreign positions are futures, which expose only their gains to the "
            "exchange rate, and not their notional."
        )
    effect = "add" if difference >= 0 else "take off"
    return Finding(
        f"{text}: the currencies {effect} {words.significant(abs(difference))} percentage points. "
        f"The net exposure to them is {result.foreign_share:.0%} of the portfolio's value."
    )


def describe(result: CurrencyRisk) -> list[Block]:
    exposure = Table(
        "Exposure by currency", (100 * result.exposure).rename(columns=_EXPOSURES), digits=1
    )
    if not result.foreign:
        return [finding(result), exposure]
    es = result.measures.loc["es", ["unhedged", "hedged"]].rename(str.capitalize)
    axis = f"{words.percent(result.level)} ES (%)"
    measures = result.measures.rename(
        index=limits.MEASURES, columns=lambda column: f"{column.capitalize()} (%)"
    )
    return [
        finding(result),
        Chart("With and without the currencies", lambda: curves.bars(es, axis)),
        Table("Risk unhedged and hedged", measures.rename_axis("Measure")),
        Note(
            "The model is fitted to each set of returns, so a small difference may be no more than "
            "the error of estimation and simulation."
        ),
        exposure,
    ]
