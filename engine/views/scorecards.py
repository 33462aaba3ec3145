"""Backtests' tests side by side, and what their portfolios earned."""

import pandas as pd

from engine.errors import listing
from engine.study.backtest import Backtests
from engine.study.scorecards import TESTS, Scorecard, Verdict
from engine.views import words
from engine.views.blocks import Block, Note, Table


def _in_words(verdict: Verdict) -> str:
    if verdict.p_value is None:
        return f"Not defined: {verdict.undefined}"
    return f"{'Fails' if verdict.rejects else 'Passes'} ({words.p_value(verdict.p_value)})"


def column(card: Scorecard) -> dict[str, str]:
    span = min(card.periods, card.recent_span)
    recent = words.count(card.recent_breaches, "breach", "breaches")
    return {
        "Breaches": f"{card.breaches:,} ({card.expected:,.1f} expected)",
        f"Traffic light, last {span}": f"{card.traffic_light.title()} ({recent})",
        **{TESTS[name].label: _in_words(verdict) for name, verdict in card.tests.items()},
    }


def scorecard(result: Backtests, level: float) -> list[Block]:
    cards = {label: result.scorecard(level, label) for label in result.records}
    table = pd.DataFrame({label: column(card) for label, card in cards.items()}).rename_axis("Test")
    by_meaning: dict[str, list[str]] = {}
    for name, test in TESTS.items():
        if any(card.tests[name].rejects for card in cards.values()):
            by_meaning.setdefault(test.failure, []).append(test.label)
    note = f"Each test fails a right model 1 time in 20, so one failure among {len(TESTS)} is no surprise."
    if by_meaning:
        explained = " ".join(
            f"{meaning} ({listing(labels)})." for meaning, labels in by_meaning.items()
        )
        note = f"What the failures mean: {explained} {note}"
    meanings = pd.Series(
        {test.label: test.failure for test in TESTS.values()}, name="A failure means"
    )
    return [
        Table(f"Scorecard at {words.percent(level)}", table, coloured=True),
        Note(note),
        Table("What each test looks for", meanings.to_frame().rename_axis("Test"), folded=True),
    ]


def realised(result: Backtests, level: float) -> Table:
    unit = result.panel.unit
    headings = {
        "mean": f"Mean ({words.yearly(result.panel)})",
        "volatility": f"Volatility ({words.yearly(result.panel)})",
        "skewness": "Skewness",
        "excess_kurtosis": "Excess kurtosis",
        "worst": f"Worst ({unit})",
        "var": f"Realised VaR ({unit})",
        "es": f"Realised ES ({unit})",
        "turnover": "Turnover a refit (%)",
    }
    title = f"Realised returns, with VaR and ES at {words.percent(level)}"
    return Table(title, result.realised(level).rename(columns=headings), 2)
