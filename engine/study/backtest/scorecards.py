"""What can be said of finished backtests: each one's tests, and their order of merit."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.dependence.selection.significance import SIGNIFICANCE, Verdict
from engine.risk.backtest import coverage, directions, losses
from engine.risk.backtest.judgement import QUESTIONS, Judgement, judge
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.scorecard import TESTS, verdicts
from engine.risk.forecast.forecasters import CopulaForecaster, Forecaster
from engine.risk.forecast.measures import var_and_es
from engine.study.context import Context

__all__ = ["QUESTIONS", "TESTS", "Backtest", "Comparison", "Scorecard", "Verdict", "directions"]


@dataclass(frozen=True, eq=False)
class Scorecard:
    """One model at one level."""

    record: Backtest
    level: float
    tests: dict[str, Verdict]

    recent_span = coverage.BASEL_DAYS

    @classmethod
    def of(cls, context: Context, record: Backtest, level: float) -> "Scorecard":
        key = record.forecasts, record.details, level
        tests = context.cached(
            "VaR tests", key, lambda _: verdicts(record, level, executor=context.executor)
        )
        return cls(record, level, tests)

    @classmethod
    def from_record(cls, record: Backtest, level: float) -> "Scorecard":
        """For forecasts from anywhere. A test that lacks its input is undefined."""
        return cls(record, level, verdicts(record, level))

    @cached_property
    def judgement(self) -> Judgement:
        return judge(self.record, self.level, self.tests)

    @property
    def periods(self) -> int:
        return len(self.record.forecasts)

    @property
    def breaches(self) -> int:
        return int(self.record.breaches(self.level).sum())

    @property
    def expected(self) -> float:
        return self.periods * (1 - self.level)

    @property
    def largest_breach(self) -> tuple[object, float, float] | None:
        """The date, loss and VaR of the largest loss that passed the VaR."""
        losses = -self.record.forecasts["return"][self.record.breaches(self.level)]
        if losses.empty:
            return None
        date = losses.idxmax()
        return date, float(losses[date]), float(self.record.var(self.level)[date])

    @property
    def recent_breaches(self) -> int:
        return int(self.record.breaches(self.level)[-self.recent_span :].sum())

    @property
    def traffic_light(self) -> str:
        return coverage.traffic_light(self.record.breaches(self.level), self.level)

    @property
    def zone_starts(self) -> tuple[int, int]:
        return coverage.zone_starts(self.level)

    @property
    def rolling_breaches(self) -> pd.Series:
        breaches = pd.Series(self.record.breaches(self.level), self.record.forecasts.index)
        return breaches.rolling(self.recent_span).sum().dropna().rename("Breaches")

    def facts(self) -> dict[str, Any]:
        tests = {
            name: {
                "statistic": verdict.statistic,
                "p_value": verdict.p_value,
                "exact_p_value": verdict.exact_p_value,
                "rejects": verdict.rejects,
                "direction": verdict.direction if verdict.rejects else None,
                "undefined": verdict.undefined or None,
            }
            for name, verdict in self.tests.items()
        }
        return {
            "verdict": self.judgement.outcome,
            "verdict_p_value": self.judgement.p_value,
            "directions": list(self.judgement.directions),
            "unclear_because": self.judgement.doubt,
            "breaches": self.breaches,
            "expected": self.expected,
            "tests": tests,
            "traffic_light": self.traffic_light,
        }


def tests_table(cards: Iterable[Scorecard]) -> pd.DataFrame:
    tables = {card.level: pd.DataFrame.from_dict(card.facts()["tests"], "index") for card in cards}
    return pd.concat(tables, names=["level", "test"])


def tested(cards: Mapping[float, Scorecard]) -> dict[str, Any]:
    """One record, by level."""
    record = next(iter(cards.values())).record
    return {
        "days": len(record.forecasts),
        "refits": record.refits,
        "failed_refits": record.failed_refits,
        "levels": {f"{level:g}": card.facts() for level, card in cards.items()},
    }


def of_records(context: Context, records: Iterable[Backtest]) -> dict[str, dict[float, Scorecard]]:
    return {
        record.label: {level: Scorecard.of(context, record, level) for level in record.levels}
        for record in records
    }


def accuracy(context: Context, records: Sequence[Backtest], level: float) -> pd.DataFrame:
    """Best first."""
    quantile = pd.DataFrame()
    joint = {}
    for record in records:
        returns = record.forecasts["return"]
        quantile[record.label] = losses.quantile_loss(returns, record.var(level), level)
        scores = losses.joint_loss(returns, record.var(level), record.es(level), level)
        joint[record.label] = scores.mean(skipna=False)
    in_set = context.cached(
        "confidence set",
        (quantile, context.seed),
        lambda _: losses.confidence_set(quantile, context.seed),
    )
    table = pd.DataFrame(
        {"Quantile loss": quantile.mean(), "VaR-ES score": joint, "Confidence set p": in_set}
    )
    return table.sort_values("Quantile loss", kind="stable").rename_axis("Model")


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several models at one level."""

    accuracy: pd.DataFrame
    log_scores: pd.DataFrame
    volatility_losses: pd.DataFrame

    @property
    def ruled_out(self) -> pd.Index:
        return self.accuracy.index[self.accuracy["Confidence set p"] < losses.CONFIDENCE_SET]

    @property
    def volatility_excess(self) -> pd.DataFrame:
        """In percent, against the best model."""
        table = self.volatility_losses
        return 100 * (table - table.min()) / table.abs()


def volatility_losses(records: Sequence[Backtest]) -> pd.DataFrame:
    means = {
        record.label: record.details[list(losses.VOLATILITY_LOSSES)].mean() for record in records
    }
    return pd.DataFrame(means).T.rename_axis("Model")


def log_score_tests(
    names: list[str], forecasters: Mapping[str, Forecaster], records: Sequence[Backtest]
) -> pd.DataFrame:
    """Diks, Panchenko and van Dijk (2010). Only copulas on the same margins can be compared."""
    copulas = [
        ((forecaster.model.margins_for(names), forecaster.model.lead_lag), record)
        for record in records
        if isinstance(forecaster := forecasters.get(record.label), CopulaForecaster)
        and "log_score" in record.details
    ]
    rows = {}
    for (margins, first), (other_margins, second) in itertools.combinations(copulas, 2):
        gap = (first.details["log_score"] - second.details["log_score"]).to_numpy()
        if margins == other_margins and np.isfinite(gap).all():
            statistic, p_value = losses.equal_accuracy(gap)
            leader = first if statistic > 0 else second
            better = leader.label if p_value < SIGNIFICANCE else "Too close to call"
            totals = (record.details["log_score"].sum() for record in (first, second))
            rows[f"{first.label} against {second.label}"] = [*totals, statistic, p_value, better]
    columns = ["First log score", "Second log score", "HAC statistic", "p-value", "Better"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Pair")


def realised(records: Sequence[Backtest], level: float, per_year: float | None) -> pd.DataFrame:
    """What each portfolio went on to earn."""
    periods = per_year or 1
    rows = {}
    for record in records:
        earned = record.forecasts["return"]
        var, es = (
            var_and_es(np.sort(earned.to_numpy()), level) if len(earned) > 1 else (np.nan,) * 2
        )
        rows[record.label] = {
            "mean": earned.mean() * periods,
            "volatility": earned.std() * np.sqrt(periods),
            "skewness": earned.skew(),
            "excess_kurtosis": earned.kurt(),
            "worst": earned.min(),
            "var": float(var),
            "es": float(es),
            "turnover": 50 * record.weights.diff().iloc[1:].abs().sum(axis=1).mean(),
        }
    return pd.DataFrame(rows).T.rename_axis("Portfolio")
