"""What every scenario comes to: a move for each series, and the portfolio's gain from them."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from engine.numerics.compiling import Array
from engine.risk.book.book import Book
from engine.study.result import StudyResult

RANGE = (0.05, 0.95)
"""The quantiles between which a scenario's ranges run."""


def benchmark_gain(book: Book, moves: Array) -> float | None:
    """The mean over any draws. None without a benchmark, or where one of its series has no move."""
    if book.benchmark is None:
        return None
    gain = float(book.benchmark.profits(moves).sum(axis=-1).mean())
    return None if math.isnan(gain) else gain


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(StudyResult):
    """
    Attributes
    ----------
    gain : float
        The portfolio's simple return, in percent: `return` in `to_dict()`. A loss is negative.
    money : float or None
        The same in `currency`; None for data in levels without durations.
    moves : Series
        Each series' simple return in percent, or for a level its change in points.
    contributions : Series
        Each position's part of the gain, worst first. They add up to it.
    benchmark_gain : float or None
        The benchmark's return under the same moves.

    A replay also has `start`, `end`, `path`, `worst` and `inferred`; a shock `ranges` and `answers`;
    a reverse test `wait`, `seen` and `similar`.
    """

    book: Book
    moves: pd.Series
    _gains: Array
    """Of the book's positions."""
    benchmark_gain: float | None = field(default=None, kw_only=True)

    scenario: ClassVar[str]
    _headline = ("gain",)

    @property
    def weights(self) -> pd.Series:
        return self.book.weights

    @cached_property
    def contributions(self) -> pd.Series:
        return pd.Series(self._gains, self.book.exposures.index).sort_values(kind="stable")

    @property
    def by_group(self) -> pd.Series:
        return self.contributions.groupby(self.book.groups).sum().sort_values(kind="stable")

    @property
    def gain(self) -> float:
        return float(self.contributions.sum())

    @property
    def money(self) -> float | None:
        amount: float | None = self.book.money(self.gain)
        return amount

    @property
    def against_benchmark(self) -> dict[str, float] | None:
        gain = self.benchmark_gain
        return None if gain is None else {"benchmark": gain, "difference": self.gain - gain}

    @property
    def currency(self) -> str | None:
        return self.book.currency or None

    def _facts(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario,
            "return": self.gain,
            "money": self.money,
            "value": self.book.value,
            "currency": self.currency,
            "benchmark": (against := self.against_benchmark)
            and {"return": against["benchmark"], "difference": against["difference"]},
            "moves": self.moves,
            "contributions": self.contributions,
        }
