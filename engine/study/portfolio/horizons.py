"""The portfolio's risk over several horizons."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.data.periods import MONTH, QUARTER, WEEK, YEAR
from engine.study.context import Context
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import AboutRisk, Risk, RiskSettings, risk

_IN_DAYS = (1, 10, 20)
_IN_LONGER_PERIODS = {WEEK: (1, 2, 4), MONTH: (1, 3, 6), QUARTER: (1, 2, 4), YEAR: (1, 2, 3)}


@dataclass(frozen=True, eq=False, repr=False)
class Horizons(AboutRisk):
    """
    Attributes
    ----------
    table : DataFrame
        By horizon, in the data's periods: `var` and `es` in percent, `var_money` and `es_money`
        where there is money, and `root_of_time_var`, one period's VaR times the horizon's root.
    risks : dict
        By horizon, the result of `risk`.
    today : result of `risk`
        At the chosen horizon, which is always among them.
    """

    risks: dict[int, Risk]

    _headline = ("level", "horizons")

    @property
    def horizons(self) -> list[int]:
        return list(self.risks)

    @property
    def table(self) -> pd.DataFrame:
        rows = {horizon: own.amounts for horizon, own in self.risks.items()}
        table = pd.DataFrame(rows).T.rename_axis("horizon")
        table["root_of_time_var"] = [math.sqrt(own) * self.risks[1].var for own in self.risks]
        return table

    def _cautions(self) -> list[str]:
        return [caution for own in self.risks.values() for caution in own.cautions]

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | {"horizons": self.table}


def horizons(context: Context, held: PortfolioSettings, measure: RiskSettings) -> Horizons:
    """VaR and ES over one, ten and twenty days, side by side.

    Weekly data has 1, 2 and 4 weeks, and monthly data 1, 3 and 6 months.
    """
    today = risk(context, held, measure)
    usual = _IN_LONGER_PERIODS.get(context.panel.period, _IN_DAYS)
    wanted = sorted({*usual, measure.horizon})
    return Horizons(context, today, {own: today.at(measure.level, own) for own in wanted})
