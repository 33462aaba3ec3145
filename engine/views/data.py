"""The data in use."""

import numpy as np
import pandas as pd

from engine.data.dataset import Dataset
from engine.data.kinds import KINDS
from engine.data.panel import Panel
from engine.data.quality import all_warnings
from engine.errors import listing, when
from engine.figures import history
from engine.views import words
from engine.views.blocks import Block, Caution, Chart, Finding, Note, Table

VIEWS = {"prices": "Prices", "returns": "Returns"}
_MAX_COVERAGE_ROWS = 30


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


def describe(panel: Panel) -> list[Block]:
    returns, dataset = panel.returns, panel.dataset
    worst, wildest = returns.min().idxmin(), returns.std().idxmax()
    finding = (
        f"{dataset.title}: {words.span(panel)}. The most volatile is {wildest}, and the worst "
        f"{panel.period.name} was {worst}'s {words.amount(returns[worst].min(), panel.unit)} on "
        f"{words.day(returns[worst].idxmin())}."
    )
    reading = [Note(" ".join(dataset.reading))] if dataset.reading else []
    return [Finding(finding), *reading, *map(Caution, all_warnings(panel))]


def describe_paths(panel: Panel, view: str = "prices") -> list[Block]:
    description = [Note(panel.dataset.description)] if panel.dataset.description else []
    return [paths(panel, view), *description, Table("Summary", summary(panel), 2)]


def describe_reading(dataset: Dataset) -> list[Block]:
    extent = dataset.extent().rename(columns=lambda name: name.replace("_", " ").capitalize())
    for column in ("First date", "Last date"):
        extent[column] = extent[column].map(when)
    return [
        Note(" ".join([f"{KINDS[dataset.kind].label}.", *dataset.reading])),
        Table("As read, before alignment", extent.rename_axis("Series"), 4),
    ]


def describe_calendar(panel: Panel) -> list[Block]:
    observed, cost = panel.observed, panel.days_cost.sort_values(ascending=False, kind="stable")
    text = f"None of the {len(observed):,} dates is lost in lining the series up."
    if len(panel.lost):
        culprits = listing(f"{name} ({days:,})" for name, days in cost[cost > 0].head(4).items())
        text = (
            f"{len(panel.lost):,} of {len(observed):,} dates are lost in lining the series up. "
            f"The most are missing from {culprits}."
        )
    table = pd.DataFrame({"Values": observed.count(), "Missing on lost dates": cost}).loc[
        cost.index
    ]
    shown = cost.index[:_MAX_COVERAGE_ROWS]
    which = f" of {len(shown)} series, the costliest first" if len(shown) < len(cost) else ""
    return [
        Note(text),
        Chart(f"Coverage{which}", lambda: history.coverage(observed[shown])),
        Table("Dates lost, by series", table, folded=True),
    ]
