"""Optimised portfolios against the current one, out of sample."""

from engine.study.strategies import Strategies
from engine.views.blocks import Block
from engine.views.scorecards import realised, scorecard


def describe(result: Strategies) -> list[Block]:
    return [realised(result, result.levels[0]), *scorecard(result, result.levels[-1])]
