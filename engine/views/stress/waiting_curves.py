"""The wait as thresholds deepen."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import curves
from engine.study.moves import move_of
from engine.study.stress.waiting_curves import BAND_REPLICATES, WaitingCurves
from engine.views.blocks import Block, Chart, Note, Table


def title(moving: str | None) -> str:
    who = "all thresholds deepen" if moving is None else f"the threshold for {moving} deepens"
    return f"The wait as {who}"


def _unit(result: WaitingCurves) -> str:
    return "years" if result.panel.period.per_year else "periods"


def _labelled(result: WaitingCurves) -> list[pd.DataFrame]:
    axis = "Average chance of each threshold (%)"
    steps = result.waits.index
    if moving := result.settings.stress_moving:
        axis = f"Threshold for {moving} ({result.panel.unit_of(moving)})"
        steps = move_of(result.panel, moving, steps)
    tables = result.waits, result.shortest, result.longest
    return [table.set_axis(steps).rename_axis(axis) for table in tables]


def chart(result: WaitingCurves) -> Chart:
    waits, shortest, longest = _labelled(result)
    return Chart(
        title(result.settings.stress_moving),
        lambda: curves.waiting_times(waits, shortest, longest, _unit(result)),
    )


def _note(result: WaitingCurves) -> Note:
    bars = "Bars are 95% intervals for the data, allowing for clustering."
    if top := curves.longest_wait_shown(result.waits):
        beyond = result.waits.columns[result.waits.max() > top]
        bars += f" The longest waits under {listing(beyond)} lie above the chart."
    if result.has_bands:
        slow = f", and too slow for {listing(result.too_slow)}" if result.too_slow else ""
        return Note(
            f"Bands are 95% ranges from {BAND_REPLICATES} refits to resampled data{slow}. {bars}"
        )
    if result.settings.bands:
        return Note(f"This scenario has too many combinations for bands. {bars}")
    return Note(bars)


def describe(result: WaitingCurves) -> list[Block]:
    waits, shortest, longest = _labelled(result)
    table = pd.concat([waits, shortest.add_suffix(", from"), longest.add_suffix(", to")], axis=1)
    return [
        chart(result),
        _note(result),
        Table(f"Waiting times in {_unit(result)}", table, 2, folded=True),
    ]
