"""Backtested models ranked against each other."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.errors import listing
from engine.figures import history, theme
from engine.risk.backtest import losses
from engine.risk.backtest.forecasters import CopulaForecaster, Forecaster
from engine.risk.backtest.record import Backtest
from engine.risk.portfolio.measures import var_and_es
from engine.selection.significance import SIGNIFICANCE
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table


def scores(study: Study, results: Sequence[Backtest], level: float) -> pd.DataFrame:
    """Best first."""
    returns = {own.label: own.forecasts["return"] for own in results}
    quantile = pd.DataFrame(
        {
            own.label: losses.quantile_loss(returns[own.label], own.var(level), level)
            for own in results
        }
    )
    joint = {
        own.label: losses.joint_loss(returns[own.label], own.var(level), own.es(level), level).mean(
            skipna=False
        )
        for own in results
    }
    in_set = study.cached(
        "confidence set",
        (quantile, study.seed),
        lambda _: losses.confidence_set(quantile, study.seed),
    )
    table = pd.DataFrame(
        {"Quantile loss": quantile.mean(), "VaR-ES score": joint, "Confidence set p": in_set}
    )
    return table.sort_values("Quantile loss", kind="stable").rename_axis("Model")


def _volatility(results: Sequence[Backtest]) -> list[Block]:
    table = pd.DataFrame(
        {own.label: own.details[list(losses.VOLATILITY_LOSSES)].mean() for own in results}
    ).T.rename_axis("Model")
    return [
        Table("Volatility losses, averaged over the series", table, 4),
        Table(
            "Percent error against the best model",
            100 * (table - table.min()) / table.abs(),
            1,
            folded=True,
        ),
    ]


def log_score_tests(
    study: Study, forecasters: Sequence[Forecaster], results: Sequence[Backtest]
) -> pd.DataFrame:
    """Diks, Panchenko and van Dijk (2010). Only copulas on the same margins can be compared."""
    copulas = [
        (own.model.margins_for(study.panel.names), result)
        for own, result in zip(forecasters, results, strict=True)
        if isinstance(own, CopulaForecaster) and "log_score" in result.details
    ]
    rows = {}
    for (margins, first), (other_margins, second) in itertools.combinations(copulas, 2):
        gap = (first.details["log_score"] - second.details["log_score"]).to_numpy()
        if margins == other_margins and np.isfinite(gap).all():
            statistic, p_value = losses.equal_accuracy(gap)
            better = (
                (first if statistic > 0 else second).label
                if p_value < SIGNIFICANCE
                else "Too close to call"
            )
            totals = (own.details["log_score"].sum() for own in (first, second))
            rows[f"{first.label} against {second.label}"] = [*totals, statistic, p_value, better]
    columns = ["First log score", "Second log score", "HAC statistic", "p-value", "Better"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Pair")


def describe(
    study: Study, forecasters: Sequence[Forecaster], results: Sequence[Backtest], level: float
) -> list[Block]:
    if len(results) < 2:
        return [Note("Add a second model to rank them.")]
    table = scores(study, results, level)
    out = table.index[table["Confidence set p"] < losses.CONFIDENCE_SET]
    rest = (
        f"{listing(out)} can be ruled out with 90% confidence"
        if len(out)
        else "the data cannot rule out any of the others"
    )
    limits = pd.DataFrame({own.label: own.var(level) for own in results})
    tests = log_score_tests(study, forecasters, results)
    return [
        Finding(f"{table.index[0]} has the most accurate {words.percent(level)} VaR; {rest}."),
        Chart(
            f"Each model's {words.percent(level)} VaR",
            lambda: history.lines(limits, theme.model_colours(limits), f"VaR ({study.panel.unit})"),
        ),
        Table("Accuracy of VaR and ES (lower is better)", table, 4, {"Confidence set p": 3}),
        *(
            [
                Table(
                    "Out-of-sample copula log scores (higher is better)",
                    tests,
                    1,
                    {"HAC statistic": 2, "p-value": 3},
                )
            ]
            if len(tests)
            else []
        ),
        *_volatility(results),
    ]


def realised(study: Study, results: Sequence[Backtest], level: float) -> Table:
    """What each portfolio went on to earn."""
    unit, per_year, rows = study.panel.unit, study.panel.period.per_year, {}
    basis, periods = ("a year", per_year) if per_year else ("a period", 1)
    for own in results:
        earned = own.forecasts["return"]
        var, es = (
            var_and_es(np.sort(earned.to_numpy()), level) if len(earned) > 1 else (np.nan, np.nan)
        )
        rows[own.label] = {
            f"Mean ({unit} {basis})": earned.mean() * periods,
            f"Volatility ({unit} {basis})": earned.std() * np.sqrt(periods),
            "Skewness": earned.skew(),
            "Excess kurtosis": earned.kurt(),
            f"Worst ({unit})": earned.min(),
            f"Realised VaR ({unit})": float(var),
            f"Realised ES ({unit})": float(es),
            "Turnover a refit (%)": 50 * own.weights.diff().iloc[1:].abs().sum(axis=1).mean(),
        }
    return Table(
        f"Realised returns, with VaR and ES at {words.percent(level)}",
        pd.DataFrame(rows).T.rename_axis("Portfolio"),
        2,
    )
