"""The scorecard of a user's own forecasts."""

from engine.study.validate import Validation
from engine.views import backtest, words
from engine.views.blocks import Block, Note

_ALIGNMENT = "Each forecast is taken to be for the period of its own row."


def describe(result: Validation) -> list[Block]:
    cards = list(result.cards.values())
    spans = result.period.plural
    return [
        backtest.headline(cards[-1], f"Your {words.percent(cards[-1].level)} VaR", spans),
        Note(" ".join([_ALIGNMENT, *result.reading])),
        backtest.returns_against_var(result.record, "as given"),
        *backtest.in_detail(cards, spans),
    ]
