"""The headline findings."""

from dataclasses import replace

from engine.report import backtest, stress, tails, tau
from engine.report.blocks import Finding
from engine.risk.portfolio import Portfolio
from engine.risk.stress import LONG_RUN, at_quantiles
from engine.study import Study


def long_run_stress(study: Study, names: list[str]) -> Study:
    """The study's copula, static, on the returns of these series as they came."""
    return study.using(replace(LONG_RUN, copula=study.model.copula), names)


def headlines(study: Study, portfolio: Portfolio) -> dict[str, Finding]:
    """By the title of the page that has the detail."""
    stressed = long_run_stress(study, study.panel.names[:3])
    comparison = stress.Comparison(stressed, at_quantiles(stressed.fit, 0.1), ["gaussian", "t"])
    return {
        "Kendall's tau": tau.pairs_finding(study.fit.kendall_tau()),
        "Tail dependence": tails.finding(tails.implied(study)),
        "Stress test": stress.finding(comparison),
        "VaR backtest": backtest.forecast_finding(study, portfolio),
    }
