"""One pair, from the centre to the tails."""

import math

from engine.figures import curves
from engine.study.dependence.pairs import pair_name
from engine.study.dependence.tail_concentration import TailConcentration
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table


def chart(result: TailConcentration) -> Chart:
    title = f"Tail concentration of {pair_name(*result.pair)}"
    return Chart(title, lambda: curves.concentration(result.curves, result.band))


def finding(result: TailConcentration) -> Finding:
    pair = pair_name(*result.pair)
    figures = {
        "Kendall's tau": f"{result.kendall:z.2f}",
        "Spearman's rho": f"{result.spearman:z.2f}",
    }
    if math.isnan(result.asymmetry):
        text = f"{pair} have too few extremes to compare their falls with their rises."
    elif result.is_asymmetric:
        text = f"The extreme falls and rises of {pair} do not coincide equally often"
    else:
        text = f"Nothing shows that the extreme falls of {pair} coincide more, or less, than their rises"
    text += "" if text.endswith(".") else f" ({words.p_value(result.asymmetry)})."
    return Finding(text, text, figures)


def describe(result: TailConcentration) -> list[Block]:
    return [
        finding(result),
        chart(result),
        Note(
            "A grade is a return's rank, from 0 for the lowest to 1 for the highest. Given that one "
            "series is beyond grade q, each curve is the chance that the other is too. Tail "
            "dependence is where a curve ends at either edge; the data can only show the approach. "
            "Papers call this quantile dependence. The band is the data's 90% range."
        ),
        Table(
            "Tail concentration",
            result.curves.join(result.band.add_prefix("Observed, ")),
            folded=True,
        ),
    ]
