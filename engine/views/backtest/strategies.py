"""Optimised portfolios against the current one, out of sample."""

from engine.study.backtest.strategies import Strategies
from engine.views.backtest.scorecards import realised, scorecard
from engine.views.blocks import Block


def describe(result: Strategies) -> list[Block]:
    return [realised(result, result.levels[0]), *scorecard(result, result.levels[-1])]
