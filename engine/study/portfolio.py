"""The portfolio that the questions about risk have in common."""

from dataclasses import dataclass

import pandas as pd

from engine.data.panel import Panel
from engine.errors import InputError
from engine.risk.portfolio.weights import Portfolio, as_schedule
from engine.settings import Choices, Settings, setting
from engine.study import menus
from engine.study.context import Context


def _equal_weights(context: Context, values: Choices) -> dict[str, float]:
    names = context.panel.names
    return dict.fromkeys(names, 1 / len(names))


@dataclass(frozen=True)
class PortfolioSettings(Settings, section="portfolio"):
    weighting: str = setting(
        "equal",
        "Weights",
        "Equal shares, your own, or dated ones from a file.",
        choices={"equal": "Equal", "custom": "Custom", "dated": "From a file"},
        has_flag=False,
        control="switch",
    )
    weights: dict[str, float] = setting(
        {},
        "Weight",
        "Shares of the portfolio's value, used as given: 0.25 is a quarter, and negative is short. "
        "By default equal.",
        menu=menus.series,
        quick=_equal_weights,
        applies=lambda values: values["weighting"] == "custom",
        implies={"weighting": "custom"},
    )
    schedule: dict[str, dict[str, float]] = setting(
        {},
        "Dated weights",
        "Weights by date and series. Each row applies after its date.",
        applies=lambda values: values["weighting"] == "dated",
        implies={"weighting": "dated"},
    )

    def portfolio(self, panel: Panel) -> Portfolio:
        if self.weighting != "dated" or not self.schedule:
            return Portfolio(self.weights if self.weighting == "custom" else None, panel.compounds)
        table = pd.DataFrame(self.schedule).T.fillna(0.0)
        try:
            table.index = pd.to_datetime(table.index, format="%Y-%m-%d")
        except ValueError:
            raise InputError("The dates of the schedule must be written as 2020-03-31.") from None
        return Portfolio(None, panel.compounds, table.sort_index())


def schedule_of(table: pd.DataFrame) -> dict[str, dict[str, float]]:
    """From weights or market values by date."""
    shares = as_schedule(table)
    by_date = shares.set_axis(shares.index.strftime("%Y-%m-%d"))
    found: dict[str, dict[str, float]] = by_date.to_dict("index")
    return found
