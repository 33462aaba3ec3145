"""The efficient frontier."""

import pandas as pd

from engine.figures import curves, theme
from engine.study.portfolio.frontier import Frontier
from engine.views import words
from engine.views.blocks import Block, Chart, Row, Table
from engine.views.portfolio.optimize import SMALLEST_WEIGHT


def describe(result: Frontier) -> list[Block]:
    panel = result.panel
    x_axis = theme.axis(f"{words.percent(result.level)} CVaR ({result.unit})", hoverformat=".3f")
    y_axis = theme.axis(f"Expected return ({result.unit} a {panel.period.name})", hoverformat=".4f")
    line = result.curve.set_index("CVaR")
    held = result.weights.abs().max() > SMALLEST_WEIGHT
    shares = 100 * result.weights.set_axis(line.index).loc[:, held]
    table = pd.concat([line, shares], axis=1).rename(index=lambda cvar: round(cvar, 4))
    return [
        Row(
            Chart(
                "Efficient frontier",
                lambda: curves.curves(line, x_axis, y_axis).update_layout(showlegend=False),
            ),
            Chart(
                "Weights along it",
                lambda: curves.stacked(shares, x_axis, words.series_colours(panel)),
            ),
        ),
        Table("The frontier, with weights (%)", table, folded=True),
    ]
