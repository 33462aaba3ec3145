"""Optimised portfolios against the current one, out of sample."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from engine.risk.backtest.record import Backtest
from engine.risk.book.weights import OBJECTIVES
from engine.risk.forecast.plan import Plan
from engine.runtime.parallel import Progress
from engine.study import forecasts
from engine.study.backtest import scorecards
from engine.study.backtest.backtest import Backtests
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.portfolio import PortfolioSettings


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
            "tested": {
                label: scorecards.tested(self._context, own) for label, own in self.records.items()
            },
        }


def strategies(context: Context, held: PortfolioSettings, plan: Plan) -> Strategies:
    """Backtest the current weights beside those of minimum CVaR and minimum variance."""
    book = book_of(held, context.panel)
    book.payoffs.require_priced(context.panel.names)
    current = book.portfolio
    rules = {"Current": current} | {
        label: replace(current, objective=objective) for objective, label in OBJECTIVES.items()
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
    return Strategies(context, plan, context.cached("backtest", key, run))
