"""The VaR backtest: one model in detail, and several ranked."""

import pandas as pd

from engine.errors import listing
from engine.figures import history, theme
from engine.study.backtest import BacktestResult
from engine.study.scorecards import TESTS
from engine.views import risk, scorecards, words
from engine.views.blocks import Block, Chart, Finding, Note, Table

_CORE = ("kupiec", "independence", "conditional_coverage")


def finding(result: BacktestResult, label: str | None = None) -> Finding:
    card = result.scorecard(label=label)
    failed = [name for name, verdict in card.tests.items() if verdict.rejects]
    defined = words.count(
        sum(verdict.p_value is not None for verdict in card.tests.values()), "test"
    )
    verdict = f"None of {defined} rejects it"
    if failed:
        first = next((name for name in _CORE if name in failed), failed[0])
        verdict = f"It fails {len(failed)} of {defined}: {TESTS[first].failure.lower()}"
    weak = ", though so few breaches are weak evidence" if card.weak else ""
    return Finding(
        f"The {words.percent(card.level)} VaR of the {card.record.label} model was breached "
        f"{words.count(card.breaches, 'time')} in {card.periods:,} {result.panel.period.plural}, "
        f"where {card.expected:,.1f} were expected. {verdict}{weak}."
    )


def breach_chart(result: BacktestResult, label: str | None = None) -> Chart:
    record = result.records[label or result.label]
    limits = {f"{words.percent(level)} VaR": record.var(level) for level in result.levels}
    return Chart(
        f"Returns against VaR: {record.label}",
        lambda: history.breaches(record.forecasts["return"], limits, result.panel.unit),
    )


def one_model(result: BacktestResult, label: str | None = None) -> list[Block]:
    """Every level side by side, and the traffic light through time."""
    cards = {
        f"{words.percent(level)} VaR": result.scorecard(level, label) for level in result.levels
    }
    table = pd.DataFrame({name: scorecards.column(card) for name, card in cards.items()})
    card = result.scorecard(label=label)
    blocks: list[Block] = [
        Table(f"Tests of {card.record.label}", table.rename_axis("Test"), coloured=True)
    ]
    if len(counts := card.rolling_breaches) > 1:
        title = (
            f"Breaches of the {words.percent(card.level)} VaR in the last {card.recent_span} "
            f"{result.panel.period.plural}"
        )
        blocks.append(Chart(title, lambda: history.traffic_light(counts, *card.zone_starts)))
    return [*blocks, Table("Forecasts by date", card.record.forecasts, folded=True)]


def ranking(result: BacktestResult, level: float) -> list[Block]:
    if len(result.records) < 2:
        return [Note("Add a second model to rank them.")]
    comparison = result.comparison(level)
    rest = "the data cannot rule out any of the others"
    if len(comparison.ruled_out):
        rest = f"{listing(comparison.ruled_out)} can be ruled out with 90% confidence"
    limits = pd.DataFrame({label: record.var(level) for label, record in result.records.items()})
    blocks: list[Block] = [
        Finding(
            f"{comparison.accuracy.index[0]} has the most accurate {words.percent(level)} VaR; {rest}."
        ),
        Chart(
            f"Each model's {words.percent(level)} VaR",
            lambda: history.lines(
                limits, theme.model_colours(limits), f"VaR ({result.panel.unit})"
            ),
        ),
        Table(
            "Accuracy of VaR and ES (lower is better)",
            comparison.accuracy,
            4,
            {"Confidence set p": 3},
        ),
    ]
    if len(comparison.log_scores):
        title = "Out-of-sample copula log scores (higher is better)"
        blocks.append(Table(title, comparison.log_scores, 1, {"HAC statistic": 2, "p-value": 3}))
    return [
        *blocks,
        Table("Volatility losses, averaged over the series", comparison.volatility_losses, 4),
        Table("Percent error against the best model", comparison.volatility_excess, 1, folded=True),
    ]


def describe(result: BacktestResult) -> list[Block]:
    level = result.levels[-1]
    blocks = [finding(result), breach_chart(result), *one_model(result)]
    if len(result.records) > 1:
        blocks += scorecards.scorecard(result, level) + ranking(result, level)
    if result.rebalanced:
        return [*blocks, scorecards.realised(result, level)]
    return blocks + (risk.levels(result.next_period) if result.model.motion.draws_scenarios else [])
