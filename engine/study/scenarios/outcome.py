"""What every scenario comes to: a move for each series, and the portfolio's gain from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from engine.numerics.compiling import Array
from engine.risk.book.book import Book
from engine.study.result import StudyResult

RANGE = (0.05, 0.95)
"""The quantiles between which a scenario's ranges run."""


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

    A replay also has `start`, `end`, `path`, `worst` and `inferred`; a shock `ranges` and `answers`;
    a reverse test `wait`, `seen` and `similar`.
    """

    book: Book
    moves: pd.Series
    _gains: Array
    """Of the book's positions."""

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
    def currency(self) -> str | None:
        return self.book.currency or None

    def _facts(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario,
            "return": self.gain,
            "money": self.money,
            "value": self.book.value,
            "currency": self.currency,
            "moves": self.moves,
            "contributions": self.contributions,
        }
