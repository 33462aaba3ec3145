"""One pair, from the centre to the tails."""

from engine.figures import curves
from engine.study.dependence.pairs import pair_name
from engine.study.dependence.tail_concentration import TailConcentration
from engine.views.blocks import Block, Chart, Note, Table


def chart(result: TailConcentration) -> Chart:
    title = f"Tail concentration of {pair_name(*result.pair)}"
    return Chart(title, lambda: curves.concentration(result.curves))


def describe(result: TailConcentration) -> list[Block]:
    return [
        chart(result),
        Note(
            "A grade is a return's rank, from 0 for the lowest to 1 for the highest. Given that one "
            "series is beyond grade q, each curve is the chance that the other is too. Tail "
            "dependence is where a curve ends at either edge; the data can only show the approach."
        ),
        Table("Tail concentration", result.curves, folded=True),
    ]
