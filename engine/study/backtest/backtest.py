"""Whether the model's VaR would have held."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import look_up
from engine.core.settings import Choices, Settings, setting
from engine.numerics.compiling import Mask
from engine.numerics.coordinates import MAX_NU, MIN_NU
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.warnings import of_records
from engine.risk.book.book import Book
from engine.risk.book.weights import OBJECTIVES
from engine.risk.forecast import baselines
from engine.risk.forecast.plan import Plan
from engine.study import forecasts
from engine.study.backtest import scorecards
from engine.study.backtest.overshootings import Overshootings, overshootings
from engine.study.backtest.scorecards import Comparison, Scorecard
from engine.study.context import Context
from engine.study.model import history_warnings, margin_warnings
from engine.study.result import Basis, StudyResult

IN_USE = "model"


def _menu(context: Context, values: Choices) -> dict[str, str]:
    nu = values.get("given_nu") or baselines.GIVEN_NU
    known = baselines.menu(context.model, len(context.panel.names), min(max(nu, MIN_NU), MAX_NU))
    labels = {key: forecaster.label for key, forecaster in known.items()}
    return labels | {IN_USE: f"{context.model.risk_label} (in use)"}


@dataclass(frozen=True)
class RivalSettings(Settings, section="backtest"):
    models: tuple[str, ...] = setting(
        (),
        "Models",
        "The models to test beside the one in use, such as historical, ewma, dcc-normal, "
        "gaussian/dcc or eight.",
        keyword="compare",
        menu=_menu,
        spelled_out=lambda context, values: baselines.spelled_out(values["models"]),
        quick=baselines.USUAL,
    )
    given_nu: float = setting(
        baselines.GIVEN_NU,
        "Given nu",
        "The degrees of freedom of dcc-given-t and deco-given-t.",
        keyword="nu",
        bounds=(MIN_NU, MAX_NU),
        applies=lambda values: any(key.endswith("given-t") for key in values["models"]),
        step=1.0,
    )


@dataclass(frozen=True)
class RunSettings(Settings):
    rebalance: str | None = setting(
        None,
        "Objective",
        "Optimises long-only weights at every refit.",
        keyword="objective",
        choices=OBJECTIVES,
    )
    rivals_only: bool = setting(False, "Rivals only", "Leaves the model in use out of the test.")
    verdict_only: bool = setting(
        False, "Verdict only", "Runs no rival, and ranks nothing.", has_flag=False, control="none"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Backtests(StudyResult):
    """Several forecasts of the same dates, and their tests."""

    plan: Plan
    scorecards: dict[str, dict[float, Scorecard]]
    """By label and level."""

    @property
    def records(self) -> dict[str, Backtest]:
        return {label: cards[self.levels[0]].record for label, cards in self.scorecards.items()}

    @property
    def levels(self) -> list[float]:
        return sorted(self.plan.levels)

    @property
    def label(self) -> str:
        return next(iter(self.records))

    def scorecard(self, level: float | None = None, label: str | None = None) -> Scorecard:
        """By default the first model's, at the highest level."""
        return look_up(self.scorecards, label or self.label, "label")[self._tested(level)]

    def _tested(self, level: float | None) -> float:
        level = level or self.levels[-1]
        self.records[self.label].var(level)  # Refuses a level that was not tested.
        return level

    @property
    def _per_year(self) -> float | None:
        per_year = self.panel.period.per_year
        return per_year and per_year / self.plan.horizon

    def realised(self, level: float) -> pd.DataFrame:
        """What was earned: percent a year for `mean` and `volatility`, and a refit for `turnover`."""
        return scorecards.realised(list(self.records.values()), level, self._per_year)

    @property
    def series_used(self) -> list[str]:
        weights = self.records[self.label].weights
        return list(weights.columns[weights.any()])


def basis_of(context: Context, records: Sequence[Backtest], plan: Plan, wanted: Mask) -> Basis:
    """`wanted` are the series that the portfolio would hold if they had joined."""
    joins = history_warnings.of_backtest(context.panel, records[0], plan, wanted)
    of_series = margin_warnings.of_backtest(context, records[0])
    return Basis.of(context, [*joins, *of_records(records, plan.days), *of_series])


@dataclass(frozen=True, eq=False, repr=False)
class BacktestResult(Backtests):
    """
    Attributes
    ----------
    forecasts : DataFrame
        By date, in percent: the portfolio's `return`, then `var_0.99`, `es_0.99` and so on. A row is
        the forecast made for its date.
    breaches, expected : int, float
        At the highest level.
    tests : DataFrame
        By level and test: `statistic`, `p_value`, `exact_p_value`, `rejects`.
    verdicts : dict
        By level: "pass", "fail" or "unclear".
    overshootings
        Of the one-period 99% VaR in the last 250: their `count`, and a `table` of them.
    records : dict of Backtest
        By label, for the model and each rival. `scorecard` and `comparison` judge them.
    """

    rebalanced: bool
    comparisons: dict[float, Comparison]
    overshootings: Overshootings | None

    _headline = ("label", "breaches", "expected")

    @property
    def forecasts(self) -> pd.DataFrame:
        return self.records[self.label].forecasts.copy(deep=False)

    @property
    def uncalibrated(self) -> str | None:
        """The label of the first model before its calibration, if it has one."""
        if self.model.calibrate and self.label == self.model.risk_label:
            return replace(self.model, calibrate=False).risk_label
        return None

    @property
    def breaches(self) -> int:
        return self.scorecard().breaches

    @property
    def expected(self) -> float:
        return self.scorecard().expected

    @property
    def verdicts(self) -> dict[float, str]:
        return {level: self.scorecard(level).judgement.outcome for level in self.levels}

    @property
    def tests(self) -> pd.DataFrame:
        return scorecards.tests_table(map(self.scorecard, self.levels))

    def comparison(self, level: float | None = None) -> Comparison:
        """The models' `accuracy`, best first; by default at the highest level."""
        return self.comparisons[self._tested(level)]

    def _facts(self) -> dict[str, Any]:
        first, *others = self.scorecards
        facts = scorecards.tested(self.scorecards[first])
        facts["horizon"] = self.plan.horizon
        facts["overshootings"] = self.overshootings and self.overshootings.facts()
        facts["uncalibrated"] = self.uncalibrated
        facts["compared"] = {label: scorecards.tested(self.scorecards[label]) for label in others}
        if others:
            facts["ranking"] = {
                f"{level:g}": one.accuracy for level, one in self.comparisons.items()
            }
        return facts


def backtest(
    context: Context, book: Book, plan: Plan, rivals: RivalSettings, run: RunSettings
) -> BacktestResult:
    """Forecast VaR and ES through history, and test them."""
    if run.rebalance:
        book.payoffs.require_priced(context.panel.names)
    portfolio = book.portfolio.optimising(run.rebalance or "")
    model = context.model
    in_use = not run.rivals_only or IN_USE in rivals.models
    others = () if run.verdict_only else rivals.models
    keys = (IN_USE, *others) if in_use else others
    forecasters = baselines.forecasters(keys, model, len(context.panel.names), rivals.given_nu)
    runner = forecasts.run_model if in_use else forecasts.run_backtests
    records = context.cached(
        "backtest",
        (forecasters, in_use and model, context.panel.groups, portfolio, plan),
        lambda progress: runner(context, forecasters, portfolio, plan, progress),
    )
    weights = portfolio.on(records[0].forecasts.index, context.panel.names)
    wanted = np.asarray(weights.any(axis=0) | bool(run.rebalance))
    by_label = {forecaster.label: forecaster for forecaster in forecasters}
    log_scores = scorecards.log_score_tests(context.panel.names, by_label, records)
    volatilities = scorecards.volatility_losses(records)
    comparisons = {
        level: Comparison(scorecards.accuracy(context, records, level), log_scores, volatilities)
        for level in plan.levels
        if not run.verdict_only
    }
    return BacktestResult(
        basis_of(context, records, plan, wanted),
        plan,
        scorecards.of_records(context, records),
        bool(run.rebalance),
        comparisons,
        overshootings(records[0], None if run.rebalance else book, context.panel.returns),
    )
