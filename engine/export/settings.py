"""The named choices, and the objects that they describe."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import pandas as pd

from engine.data.panel import Panel, Selection
from engine.data.reading.notes import ReadOptions
from engine.errors import InputError, look_up
from engine.limits import MIN_OBSERVATIONS
from engine.risk.backtest.baselines import GIVEN_NU, USUAL
from engine.risk.backtest.plan import Plan
from engine.risk.portfolio.weights import Portfolio
from engine.specification import Model
from engine.views.optimal import Mandate
from engine.views.stress import StressTest

Part = TypeVar("Part")
Choices = Mapping[str, Any]

SOURCES = {"sample": "Sample data", "yahoo": "Yahoo Finance", "files": "Your files"}
WEIGHTINGS = {"equal": "Equal", "custom": "Custom", "dated": "From a file"}


@dataclass(frozen=True)
class Source:
    source: str = "sample"
    sample: str | None = None
    tickers: tuple[str, ...] = ()
    groups: dict[str, str] = field(default_factory=dict)
    """Those that differ from the data's own."""


@dataclass(frozen=True)
class Positions:
    weighting: str = "equal"
    weights: dict[str, float] = field(default_factory=dict)
    schedule: dict[str, dict[str, float]] = field(default_factory=dict)
    """Date -> series -> weight."""
    level: float = 0.99
    horizon: int = 1
    value: int = 1_000_000

    def portfolio(self, panel: Panel) -> Portfolio:
        look_up(WEIGHTINGS, self.weighting, "weighting")
        if self.weighting != "dated" or not self.schedule:
            return Portfolio(self.weights if self.weighting == "custom" else None, panel.compounds)
        table = pd.DataFrame(self.schedule).T.fillna(0.0)
        try:
            table.index = pd.to_datetime(table.index, format="%Y-%m-%d")
        except ValueError:
            raise InputError("The dates of the weights must be written as 2020-03-31.") from None
        return Portfolio(None, panel.compounds, table.sort_index())


def schedule_choice(table: pd.DataFrame) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = table.set_axis(table.index.strftime("%Y-%m-%d")).to_dict(
        "index"
    )
    return found


@dataclass(frozen=True)
class Contestants:
    models: tuple[str, ...] = USUAL
    given_nu: float = GIVEN_NU


@dataclass(frozen=True)
class Contents:
    title: str = "Dependence and risk report"
    sections: tuple[str, ...] = ("data", "tau", "tails", "stress", "backtest", "portfolio")


PARTS: dict[str, tuple[type, ...]] = {
    "data": (Source, ReadOptions, Selection),
    "model": (Model,),
    "portfolio": (Positions,),
    "backtest": (Plan, Contestants),
    "stress": (StressTest,),
    "optimize": (Mandate,),
    "report": (Contents,),
}
FIELDS = {own.name: own for kinds in PARTS.values() for kind in kinds for own in fields(kind)}


def part(choices: Choices, kind: type[Part]) -> Part:
    """What is not chosen takes its default."""
    names = (own.name for own in fields(kind))  # type: ignore[arg-type]
    return kind(**{name: choices[name] for name in names if choices.get(name) is not None})


def quick_plan(choices: Choices, count: int) -> Plan:
    """With defaults that finish in seconds, and the window and span held inside the sample."""
    usual = {
        "window": max(min(Plan.window, count // 2), MIN_OBSERVATIONS),
        "refit": 25,
        "days": 1000,
    }
    plan = part({**usual, **choices}, Plan)
    window = min(plan.window, max(count - 1, MIN_OBSERVATIONS))
    days = min(plan.days or count, max(count - window, 1))
    return replace(plan, window=window, levels=tuple(sorted(plan.levels)), days=days)
