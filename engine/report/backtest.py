"""The VaR backtest, and the next period's risk."""

from collections.abc import Sequence

import pandas as pd

from engine.errors import listing
from engine.figures import history
from engine.report import words
from engine.report.blocks import Block, Caution, Chart, Finding, Metrics, Note, Table
from engine.risk import coverage
from engine.risk.portfolio import Portfolio
from engine.risk.rolling import Backtest
from engine.study import FORECAST_DRAWS, Study

TESTS = {
    "kupiec": ("Number of breaches (Kupiec)", coverage.kupiec),
    "independence": ("Independence (Christoffersen)", coverage.independence),
    "conditional_coverage": (
        "Conditional coverage (Christoffersen)",
        coverage.conditional_coverage,
    ),
}
# With fewer breaches expected than this, the tests can hardly reject anything.
_FEW_BREACHES = 5


def verdicts(result: Backtest, level: float) -> dict[str, coverage.Verdict]:
    return {name: test(result.breaches(level), level) for name, (_, test) in TESTS.items()}


def _in_words(verdict: coverage.Verdict) -> str:
    if verdict.p_value is None:
        return f"Not defined: {verdict.undefined}"
    return f"{'Fails' if verdict.rejects else 'Passes'} ({words.p_value(verdict.p_value)})"


def tests_table(result: Backtest) -> Table:
    columns = {}
    for level in result.levels:
        breaches = result.breaches(level)
        recent = breaches[-coverage.BASEL_DAYS :]
        columns[f"{words.percent(level)} VaR"] = {
            "Breaches": f"{breaches.sum():,} of {len(breaches):,} ({breaches.mean():.2%})",
            "Expected": f"{len(breaches) * (1 - level):,.1f}",
            **{
                TESTS[name][0]: _in_words(verdict)
                for name, verdict in verdicts(result, level).items()
            },
            f"Basel traffic light, last {len(recent)}": (
                f"{coverage.traffic_light(breaches, level).title()} "
                f"({words.count(int(recent.sum()), 'breach', 'breaches')})"
            ),
        }
    return Table("Backtests", pd.DataFrame(columns).rename_axis("Test"))


def finding(study: Study, result: Backtest) -> Finding:
    level = max(result.levels)
    breaches, found = result.breaches(level), verdicts(result, level)
    failed = [
        TESTS[name][0].split(" (")[0].lower() for name, verdict in found.items() if verdict.rejects
    ]
    verdict = f"It fails on {listing(failed)}." if failed else "No test rejects it."
    return Finding(
        f"The {words.percent(level)} VaR of the {result.label} model was breached "
        f"{words.count(int(breaches.sum()), 'time')} in {len(breaches):,} {study.panel.period.plural}, "
        f"where {len(breaches) * (1 - level):,.1f} were expected. {verdict}"
    )


def cautions(result: Backtest) -> list[Block]:
    blocks: list[Block] = []
    level = max(result.levels)
    expected = len(result.forecasts) * (1 - level)
    if expected < _FEW_BREACHES:
        blocks.append(
            Caution(
                f"Only {expected:.1f} breaches are expected at {words.percent(level)}: too few to "
                "tell a good model from a bad one. Test over a longer span."
            )
        )
    if result.failed_refits:
        blocks.append(
            Caution(
                f"{result.failed_refits} of {result.refits} refits of the {result.label} model "
                "failed; the last good parameters carried on. Look for stale prices."
            )
        )
    return blocks


def portfolio_name(portfolio: Portfolio) -> str:
    return "an equally weighted portfolio" if portfolio.weights is None else "the portfolio"


def forecast_finding(study: Study, portfolio: Portfolio, level: float = 0.99) -> Finding:
    var, es = study.risk_forecast(portfolio, [level]).iloc[0]
    panel = study.panel
    return Finding(
        f"For the {panel.period.name} after {words.day(panel.returns.index[-1])}, "
        f"{portfolio_name(portfolio)} has a {words.percent(level)} VaR of "
        f"{words.amount(var, panel.unit)}; beyond that, it would lose {words.amount(es, panel.unit)} "
        "on average."
    )


def describe_forecast(study: Study, portfolio: Portfolio, levels: Sequence[float]) -> list[Block]:
    risks, panel = study.risk_forecast(portfolio, levels), study.panel
    values = {
        f"{words.percent(level)} {measure} {panel.period.upcoming}": words.amount(value, panel.unit)
        for level, row in zip(levels, risks.to_numpy(), strict=True)
        for measure, value in zip(risks.columns, row, strict=True)
    }
    note = (
        f"Losses in the {panel.period.name} after {words.day(panel.returns.index[-1])}, from the "
        f"fit to all the data and {FORECAST_DRAWS:,} draws. ES is the average loss beyond the VaR."
    )
    total = portfolio.vector(panel.names).sum()
    if abs(total - 1) > 1e-3:
        note += f" The weights add up to {total:.1%}, and are used as given."
    return [Metrics(values), Note(note)]


def describe(study: Study, result: Backtest) -> list[Block]:
    limits = {f"{words.percent(level)} VaR": result.var(level) for level in sorted(result.levels)}
    returns = result.forecasts["return"]
    return [
        finding(study, result),
        *cautions(result),
        Chart("Returns against VaR", lambda: history.breaches(returns, limits, study.panel.unit)),
        tests_table(result),
        Table("Forecasts by date", result.forecasts, folded=True),
    ]
