"""Whether one holding cushions the others."""

import pandas as pd

from engine.figures import curves, theme
from engine.study.stress.diversification import Diversification
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Table

_NO_LOSS = "Chance of no loss (%)"


def describe(result: Diversification) -> list[Block]:
    unit = result.panel.unit_of(result.holding)
    # Whether a level's fall is a loss depends on what is held.
    panel = result.panel
    loss = "loss" if words.has_worst_side(panel, panel.names) else "fall"
    others = [name for name in panel.names if name != result.holding]
    premise = f"{others[0]} has a" if len(others) == 1 else "the others have a joint"
    columns = {
        "Others below their quantile (%)": 100 * result.chances["common_grade"],
        _NO_LOSS: 100 * result.chances["no_loss"],
        f"95% VaR ({unit})": result.var.loc[0.95],
        f"99% VaR ({unit})": result.var.loc[0.99],
    }
    var = result.var.loc[0.95, result.label]
    worst = f"Its 95% VaR is then {words.amount(var, unit)}."
    if var < 0:
        worst = f"It then rises by at least {words.amount(-var, unit)}, 19 times in 20."
    by_percent = result.var.set_axis(100 * result.var.index)
    x_axis = theme.axis("Confidence level (%)")
    y_axis = theme.axis(f"VaR of {result.holding} ({unit})", hoverformat=".2f")
    return [
        Finding(
            f"When {premise} {loss} as rare as 1 in 100, {result.holding} avoids a {loss} "
            f"{words.share(result.no_loss)} of the time under the {result.label} copula, against "
            f"{words.share(result.usual_no_loss)} {words.on(panel.period)} any {panel.period.name}. {worst}"
        ),
        Chart(
            f"VaR of {result.holding}, given the others' loss",
            lambda: curves.curves(by_percent, x_axis, y_axis, height=340),
        ),
        Table(
            "Diversification when it is needed",
            pd.DataFrame(columns).rename_axis("Copula"),
            2,
            {_NO_LOSS: 0},
        ),
    ]
