"""The scorecard of a user's own forecasts."""

from engine.study.backtest.validate import Validation
from engine.views import words
from engine.views.backtest import backtest, overshootings
from engine.views.backtest.scorecards import OUTCOMES
from engine.views.blocks import Block, Note, Table

_ALIGNMENT = "Each forecast is taken to be for the period of its own row."


def _ranking(result: Validation) -> Table:
    headings = {"breaches": "Breaches", "verdict": "Verdict", "quantile_loss": "Quantile loss"}
    table = result.ranking.rename(index=words.percent, level="level")
    table = table.assign(verdict=table["verdict"].map(OUTCOMES)).rename(columns=headings)
    title = "The models, the lowest loss first"
    return Table(title, table.rename_axis(["Level", "Model"]), 4, coloured=True)


def describe(result: Validation) -> list[Block]:
    cards = list(result.cards.values())
    spans = result.period.plural

    def headline(model: Validation) -> Block:
        card = model.cards[max(model.cards)]
        of_model = f" ({model.record.label})" if result.compared else ""
        return backtest.headline(card, f"Your {words.percent(card.level)} VaR{of_model}", spans)

    detail = f" The chart and the tests below are of {result.record.label}." * bool(result.compared)
    return [
        *map(headline, (result, *result.compared.values())),
        *([_ranking(result)] if result.compared else []),
        Note(" ".join([_ALIGNMENT, *result.reading]) + detail),
        backtest.returns_against_var(result.record, "as given"),
        *overshootings.blocks(result.overshootings, spans, "as given"),
        *backtest.in_detail(cards, spans),
    ]
