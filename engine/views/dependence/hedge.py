"""A pair's hedge ratio through time."""

from engine.figures import history, theme
from engine.study.dependence.hedge import CONSTANT, MODEL, Hedge
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table


def describe(result: Hedge) -> list[Block]:
    first, second = result.pair
    model, constant = (f"{result.effectiveness[name]:z.1%}" for name in (MODEL, CONSTANT))
    text = (
        f"Out of sample, hedging {first} with {second} took away {model} of its variance with the "
        f"model's ratio, and {constant} with least squares."
    )
    figures = {
        "Latest ratio": f"{result.ratios[MODEL].iloc[-1]:z.2f}",
        MODEL: model,
        CONSTANT: constant,
    }
    colours = {MODEL: theme.BLUE, CONSTANT: theme.GREY}
    return [
        Finding(text, text, figures),
        Chart(
            "The hedge ratio",
            lambda: history.lines(result.ratios, colours, "Sold for each unit held"),
        ),
        Note(
            f"From {words.day(result.ratios.index[0])}, each ratio rests on earlier returns alone. Trading "
            "costs nothing here."
        ),
        Table("Hedge ratios", result.ratios, folded=True),
    ]
