"""One pair, from the centre to the tails."""

from engine.figures import curves
from engine.study.pairs import pair_name
from engine.study.tail_concentration import TailConcentration
from engine.views.blocks import Block, Chart, Note, Table


def describe(result: TailConcentration) -> list[Block]:
    return [
        Chart(
            f"Tail concentration of {pair_name(*result.pair)}",
            lambda: curves.concentration(result.curves),
        ),
        Note(
            "Given that one series is beyond grade q, the chance that the other is too. Tail "
            "dependence is where a curve ends at either edge; the data can only show the approach."
        ),
        Table("Tail concentration", result.curves, folded=True),
    ]
