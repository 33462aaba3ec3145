"""A pinned answer beside the present one."""

import pandas as pd

from engine.figures import scenarios
from engine.study.portfolio.risk import Risk
from engine.views import words
from engine.views.blocks import Block, Chart, Row
from engine.views.portfolio import risk
from engine.views.scenarios import outcome

_MOST_POSITIONS = 6


def risks(now: Risk, pinned: Risk) -> list[Block]:
    blocks: list[Block] = [risk.finding(pinned, contributors=False)]
    if now.unit != pinned.unit:
        return blocks
    both = {"Now": now, "Pinned": pinned}
    totals = pd.DataFrame(
        {name: {"VaR": result.var, "ES": result.es} for name, result in both.items()}
    )
    parts = pd.DataFrame({name: result.contributions for name, result in both.items()}).fillna(0.0)
    changes = (parts["Now"] - parts["Pinned"]).abs().nlargest(_MOST_POSITIONS)
    level = words.percent(now.level)
    x_title = f"{level} risk over {outcome.length(now.panel, now.horizon)} ({now.unit})"
    return [
        *blocks,
        Row(
            Chart("Both answers", lambda: scenarios.paired_bars(totals, x_title)),
            Chart(
                "The parts of the ES that differ most",
                lambda: scenarios.paired_bars(parts.loc[changes.index], x_title).update_layout(
                    height=130 + 34 * len(changes)
                ),
            ),
        ),
    ]
