"""The VaR backtest: one model in detail, and several ranked."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from engine.core.errors import listing
from engine.figures import history, links, theme
from engine.study.backtest.backtest import BacktestResult
from engine.study.backtest.scorecards import Backtest, Scorecard
from engine.views import words
from engine.views.backtest import overshootings, scorecards
from engine.views.blocks import Block, Chart, Finding, Note, Table


def spans_of(result: BacktestResult) -> str:
    period = result.panel.period
    horizon = result.plan.horizon
    return period.plural if horizon == 1 else f"spans of {horizon} {period.plural}"


def headline(card: Scorecard, subject: str, spans: str, aside: str = "") -> Finding:
    return Finding(
        f"{subject} was breached {words.count(card.breaches, 'time')} in {card.periods:,} {spans}, "
        f"where {card.expected:,.1f} were expected{aside}. {scorecards.verdict(card)}",
        scorecards.in_a_sentence(card, f"the {words.percent(card.level)} VaR"),
        scorecards.figures(card, spans),
    )


def in_brief(
    result: BacktestResult, label: str | None = None, level: float | None = None
) -> Finding:
    card = result.scorecard(level, label)
    horizon = f"{result.plan.horizon}-{result.panel.period.name} " * (result.plan.horizon > 1)
    subject = f"The {horizon}{words.percent(card.level)} VaR of the {card.record.label} model"
    aside = ""
    if result.uncalibrated and card.record.label == result.label:
        before = result.scorecard(level, result.uncalibrated)
        aside = f" (uncalibrated: {words.count(before.breaches, 'time')})"
    return headline(card, subject, spans_of(result), aside)


def finding(
    result: BacktestResult, label: str | None = None, level: float | None = None
) -> Finding:
    brief = in_brief(result, label, level)
    card = result.scorecard(level, label)
    if (largest := card.largest_breach) is None:
        return brief
    date, loss, var = largest
    # Not "the largest breach": a smaller loss may have passed its VaR by more.
    which = "largest loss among the breaches" if card.breaches > 1 else "loss in the one breach"
    return replace(
        brief,
        text=f"{brief.text} The {which}, dated {words.day(date)}, was {words.amount(loss, result.unit)} "
        f"against a VaR of {words.amount(var, result.unit)}.",
    )


def returns_against_var(record: Backtest, unit: str) -> Chart:
    limits = {f"{words.percent(level)} VaR": record.var(level) for level in sorted(record.levels)}
    return Chart(
        f"Returns against VaR: {record.label}",
        lambda: history.breaches(record.forecasts["return"], limits, unit),
    )


def breach_chart(result: BacktestResult, label: str | None = None) -> Chart:
    chart = returns_against_var(result.records[label or result.label], result.unit)
    return Chart(chart.title, lambda: links.to_days(chart.draw(), result.plan.horizon))


def in_detail(cards: Sequence[Scorecard], spans: str) -> list[Block]:
    """One model's levels side by side, and the traffic light of the last through time."""
    columns = {f"{words.percent(card.level)} VaR": scorecards.column(card) for card in cards}
    card = cards[-1]
    table = pd.DataFrame(columns).rename_axis("Test")
    blocks: list[Block] = [
        Table(f"Tests: {card.record.label}", table, coloured=True),
        scorecards.explanation(cards),
    ]
    if len(counts := card.rolling_breaches) > 1:
        title = f"Breaches of the {words.percent(card.level)} VaR in the last {card.recent_span} {spans}"
        blocks.append(Chart(title, lambda: history.traffic_light(counts, *card.zone_starts)))
    return [*blocks, Table("Forecasts by date", card.record.forecasts, folded=True)]


def one_model(result: BacktestResult, label: str | None = None) -> list[Block]:
    return in_detail([result.scorecard(level, label) for level in result.levels], spans_of(result))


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
            lambda: history.lines(limits, theme.model_colours(limits), f"VaR ({result.unit})"),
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


def overshot(result: BacktestResult) -> list[Block]:
    return overshootings.blocks(result.overshootings, spans_of(result), result.unit)


def describe(result: BacktestResult) -> list[Block]:
    level = result.levels[-1]
    blocks = [finding(result), breach_chart(result), *overshot(result), *one_model(result)]
    if len(result.records) > 1:
        blocks += scorecards.scorecard(result, level) + ranking(result, level)
    return [*blocks, scorecards.realised(result, level)] if result.rebalanced else blocks
