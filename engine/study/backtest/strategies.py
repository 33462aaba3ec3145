"""Optimised portfolios against the current one, out of sample."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from engine.risk.backtest.record import Backtest
from engine.risk.book.book import Book
from engine.risk.book.weights import OBJECTIVES
from engine.risk.forecast.plan import Plan
from engine.runtime.parallel import Progress
from engine.study import forecasts
from engine.study.backtest import scorecards
from engine.study.backtest.backtest import Backtests, basis_of
from engine.study.context import Context


@dataclass(frozen=True, eq=False, repr=False)
class Strategies(Backtests):
    """
    Attributes
    ----------
    records : dict of Backtest
        By the rule that sets the weights. `realised` and `scorecard` judge them.
    """

    def _facts(self) -> dict[str, Any]:
        return {
            "realised": self.realised(self.levels[0]),
            "tested": {label: scorecards.tested(cards) for label, cards in self.scorecards.items()},
        }


def strategies(context: Context, book: Book, plan: Plan) -> Strategies:
    """Backtest the current weights beside those of minimum CVaR and minimum variance."""
    book.payoffs.require_priced(context.panel.names)
    current = book.portfolio
    rules = {"Current": current} | {
        label: current.optimising(objective) for objective, label in OBJECTIVES.items()
    }
    # Each member of a combination would choose weights of its own.
    context = context.using(replace(context.model, combine=()))

    def run(progress: Progress | None) -> dict[str, Backtest]:
        def report(finished: int, done: int, total: int) -> None:
            if progress:
                progress(finished * total + done, len(rules) * total)

        records: dict[str, Backtest] = {}
        for label, portfolio in rules.items():
            record, *_ = forecasts.run_model(
                context, [], portfolio, plan, partial(report, len(records))
            )
            records[label] = replace(record, label=label)
        return records

    key = context.model, context.panel.groups, rules, plan
    records = list(context.cached("backtest", key, run).values())
    basis = basis_of(context, records, plan, np.ones(len(context.panel.names), bool))
    return Strategies(basis, plan, scorecards.of_records(context, records))
