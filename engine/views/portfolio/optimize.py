"""Optimal weights for the next period."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import curves
from engine.study.portfolio.optimize import Optimum
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.portfolio import book, risk

SMALLEST_WEIGHT = 5e-4


def _without_drift(result: Optimum) -> list[Block]:
    if result.model.mean != "zero" or result.settings.expected != "model":
        return []
    return [
        Note(
            "This model has a zero mean, so its expected returns hold no long-run gain. For an "
            "allocation, take historical or implied ones."
        )
    ]


def _trades(result: Optimum) -> Table:
    trades = result.trades
    in_money = book.heading(result.book, "Trade")
    frame = pd.DataFrame(
        {
            "Action": trades["trade"].map(lambda trade: "Buy" if trade > 0 else "Sell"),
            "Now (%)": 100 * trades["now"],
            "Optimal (%)": 100 * trades["optimal"],
            "Trade (%)": 100 * trades["trade"],
        }
        | ({in_money: trades["money"]} if result.unit == "%" else {})
    )
    title = f"The trades, {trades['trade'].abs().sum():.0%} of the value in all"
    return Table(title, frame, 1, {in_money: 0})


def describe(result: Optimum) -> list[Block]:
    unit = result.unit
    level = words.percent(result.settings.cvar_level)
    held = 100 * result.weights[result.weights.abs() > SMALLEST_WEIGHT].sort_values(ascending=False)
    if result.cash > SMALLEST_WEIGHT:
        held = pd.concat([held, pd.Series({"Cash": 100 * result.cash})]).sort_values(
            ascending=False
        )
    largest = (f"{name} ({share:.0f}%)" for name, share in held.head(3).items())
    optimal, current = (book.with_money(result.book, cvar) for cvar in result.measures["cvar"])
    headings = ["Expected return", "Volatility", f"{level} VaR", f"{level} CVaR"]
    measures = result.measures.set_axis(headings, axis=1).add_suffix(f" ({unit})")
    weights = pd.DataFrame({"Optimal": result.weights, "Current": result.current_weights})
    return [
        Finding(
            f"The optimal portfolio has a {level} CVaR of {optimal}, against {current} for the current "
            f"one. Its largest {'holding is' if len(held) == 1 else 'holdings are'} {listing(largest)}."
        ),
        Chart("Optimal weights", lambda: curves.bars(held, "Weight (%)")),
        _trades(result),
        Table("Risk and return in the next period", measures),
        *risk.unadjusted(result.model),
        Note(
            "An optimiser exploits the errors in its scenarios, so the optimal portfolio's "
            "true risk is somewhat higher."
        ),
        *_without_drift(result),
        Table("Weights (%)", 100 * weights, 1, folded=True),
    ]
