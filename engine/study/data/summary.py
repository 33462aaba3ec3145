"""The returns in use, and what lining them up has cost."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine.study.context import Context
from engine.study.moves import move_of, moves_of
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True, eq=False, repr=False)
class Summary(StudyResult):
    """
    Attributes
    ----------
    statistics : DataFrame
        By series: `group`; the `count` of returns; `mean` and `volatility` in percent a year (a
        period, without dates); `worst` and `best` log returns in percent; `worst_on`.
    moves : DataFrame
        The returns as simple percentages; for levels, in points.
    extremes : DataFrame
        By series, in those units: the `growth` in a year, and the `lowest` and `highest` move, with
        `lowest_on` and `highest_on`.
    calendar : DataFrame
        By series, the costliest first: its `values`, and the lost dates on which it is `missing`.
    """

    statistics: pd.DataFrame
    calendar: pd.DataFrame

    _headline = ("observations",)

    @property
    def observations(self) -> int:
        return len(self.panel.returns)

    @cached_property
    def moves(self) -> pd.DataFrame:
        return moves_of(self.panel, self.panel.returns)

    @cached_property
    def extremes(self) -> pd.DataFrame:
        means = self.statistics["mean"]
        columns = {
            "growth": {name: move_of(self.panel, name, mean) for name, mean in means.items()},
            "lowest": self.moves.min(),
            "lowest_on": self.moves.idxmin(),
            "highest": self.moves.max(),
            "highest_on": self.moves.idxmax(),
        }
        return pd.DataFrame(columns, means.index)

    def _facts(self) -> dict[str, Any]:
        return {
            "statistics": self.statistics,
            "calendar": self.calendar,
            "lost_dates": len(self.panel.lost),
        }


def summary(context: Context) -> Summary:
    """Each series' mean, volatility and extremes, and the dates lost in lining them up."""
    panel = context.panel
    returns = panel.returns
    periods = panel.period.per_year or 1
    statistics = {
        "group": pd.Series(panel.groups),
        "count": returns.count(),
        "mean": returns.mean() * periods,
        "volatility": returns.std() * math.sqrt(periods),
        "worst": returns.min(),
        "worst_on": returns.idxmin(),
        "best": returns.max(),
    }
    missing = panel.days_cost.sort_values(ascending=False, kind="stable")
    calendar = pd.DataFrame({"values": panel.observed.count(), "missing": missing})
    return Summary(Basis.of(context), pd.DataFrame(statistics), calendar.loc[missing.index])
