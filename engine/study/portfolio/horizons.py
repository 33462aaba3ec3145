"""The portfolio's risk over several horizons."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.data.periods import MONTH, QUARTER, WEEK, YEAR
from engine.risk.book.book import Book
from engine.study.context import Context
from engine.study.portfolio.risk import AboutRisk, Risk, RiskSettings, risk
from engine.study.result import Basis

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
        rows = {horizon: risk.amounts for horizon, risk in self.risks.items()}
        table = pd.DataFrame(rows).T.rename_axis("horizon")
        table["root_of_time_var"] = [each.root_of_time_var for each in self.risks.values()]
        return table

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | {"horizons": self.table}


def horizons(context: Context, book: Book, measure: RiskSettings) -> Horizons:
    """VaR and ES over one, ten and twenty days, side by side.

    Weekly data has 1, 2 and 4 weeks, and monthly data 1, 3 and 6 months.
    """
    usual = _IN_LONGER_PERIODS.get(context.panel.period, _IN_DAYS)
    wanted = sorted({*usual, measure.horizon})
    risks = {horizon: risk(context, book, replace(measure, horizon=horizon)) for horizon in wanted}
    warnings = [warning for each in risks.values() for warning in each.answer_warnings]
    return Horizons(Basis.of(context, warnings), risks[measure.horizon], risks)
