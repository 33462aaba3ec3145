"""The data in use."""

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.figures import history
from engine.report import words
from engine.report.blocks import Block, Caution, Chart, Finding, Note, Table

VIEWS = {"prices": "Prices", "returns": "Returns"}


def summary(panel: Panel) -> pd.DataFrame:
    returns, unit, per_year = panel.returns, panel.unit, panel.period.per_year
    basis, periods = ("a year", per_year) if per_year else ("a period", 1)
    return pd.DataFrame(
        {
            "Group": pd.Series(panel.groups),
            f"Mean ({unit} {basis})": returns.mean() * periods,
            f"Volatility ({unit} {basis})": returns.std() * np.sqrt(periods),
            f"Worst ({unit})": returns.min(),
            "Worst on": returns.idxmin().map(words.day),
            f"Best ({unit})": returns.max(),
        }
    )


def paths(panel: Panel, view: str) -> Chart:
    returns, colours = panel.returns, words.series_colours(panel)
    if view == "returns":
        title = "Log return (%)" if panel.compounds else "Change (points)"
        return Chart("Returns", lambda: history.lines(returns, colours, title))
    moved = returns.cumsum() - returns.iloc[0]
    if not panel.compounds:
        return Chart("Change since the start", lambda: history.lines(moved, colours, "Points"))
    rebased = 100 * (moved / 100).apply(np.exp)
    return Chart(
        "Prices, rebased to 100",
        lambda: history.lines(
            rebased, colours, "Start = 100 (log scale)", type="log", dtick="D2", tickformat=",~r"
        ),
    )


def describe(panel: Panel, view: str = "prices") -> list[Block]:
    returns, dataset = panel.returns, panel.dataset
    worst, wildest = returns.min().idxmin(), returns.std().idxmax()
    finding = (
        f"{dataset.title}: {words.span(panel)}. The most volatile is {wildest}, and the worst "
        f"{panel.period.name} was {worst}'s {words.amount(returns[worst].min(), panel.unit)} on "
        f"{words.day(returns[worst].idxmin())}."
    )
    return [
        Finding(finding),
        *map(Caution, dataset.warnings + panel.warnings),
        paths(panel, view),
        *([Note(dataset.description)] if dataset.description else []),
        Table("Summary", summary(panel), 2),
    ]
