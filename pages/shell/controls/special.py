"""Controls that are more than their setting's type says: editors, uploads and composite ones."""

from collections.abc import Callable, Container
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.core.settings import Choices
from engine.data.panel import Panel
from engine.study.stress.stress_settings import ALL, typical_thresholds
from pages.shell.controls import holdings, scenarios, widgets
from pages.shell.controls.fields import Field
from pages.shell.state import tab
from pages.shell.text import literal

_DIRECTIONS = {"falls": "Fall", "rises": "Rise", "mixed": "Mixed"}
_THRESHOLDS = {"quantiles": "Quantiles", "returns": "Returns"}


def _forget_thresholds() -> None:
    tab.choices().pop("thresholds", None)


def _stress_series(field: Field, values: Choices, panel: Panel) -> None:
    """Thresholds that were typed stay, and a new series gets a usual one."""
    typed = values["thresholds"] or {}

    def keep_thresholds() -> None:
        names = tab.choices()["stress_series"]
        if typed and names:
            usual = typical_thresholds(panel, names, values["rises"])
            tab.choices()["thresholds"] = {name: typed.get(name, usual[name]) for name in names}

    field.draw(then=keep_thresholds)


def _rises(field: Field, values: Choices, panel: Panel) -> None:
    names = values["stress_series"]
    rising = {"falls": (), "rises": ALL, "mixed": names[-1:]}
    direction = {(): "falls", ALL: "rises"}.get(field.value, "mixed")
    widgets.derived(
        "Direction", "rises", direction, _DIRECTIONS, rising.get, then=_forget_thresholds
    )
    if direction == "mixed":
        some = Field(field.setting, field.value, {name: name for name in names})
        some.draw(place="some_", then=_forget_thresholds, help=None)


def _with_threshold(
    thresholds: dict[str, float], rising: Container[str], name: str, size: float
) -> dict[str, float]:
    sizes = thresholds | {name: size}
    return {series: abs(move) if series in rising else -abs(move) for series, move in sizes.items()}


def _thresholds(field: Field, values: Choices, panel: Panel) -> None:
    thresholds = field.value or {}
    usual = {"returns": typical_thresholds(panel, values["stress_series"], values["rises"])}
    shown = "returns" if thresholds else "quantiles"
    widgets.derived(field.label, "thresholds", shown, _THRESHOLDS, usual.get)
    rising = thresholds if values["rises"] == ALL else values["rises"]
    for position, (name, value) in enumerate(thresholds.items()):
        field.bind(
            st.number_input,
            abs(value),
            label=literal(
                f"{name} {'rises' if name in rising else 'falls'} ({panel.unit_of(name)})"
            ),
            place=f"{position}_",
            keep=partial(_with_threshold, thresholds, rising, name),
            step=0.25,
            width=150,
        )


def _quantile(field: Field, values: Choices, panel: Panel) -> None:
    percent = 100 * field.value
    if not field.setting.within_bounds(field.value):
        return
    reach: dict[str, Any] = {"min_value": min(0.5, percent), "max_value": max(30.0, percent)}
    field.bind(
        st.slider,
        percent,
        keep=lambda chosen: chosen / 100,
        step=0.5,
        format="%.1f",
        width=190,
        **reach,
    )


def _date(field: Field, values: Choices, panel: Panel) -> None:
    index = panel.returns.index
    if not isinstance(index, pd.DatetimeIndex):
        first, last = map(int, index[[0, -1]])
        row = min(max(values["date_row"] or last, first), last)
        widgets.bound(st.slider, field.label, "date_row", row, min_value=first, max_value=last)
        return
    first, last = index[[0, -1]].date
    day = widgets.kept_date("date", last, first, last)
    field.bind(
        st.slider, day, keep=str, min_value=first, max_value=last, format="D MMM YYYY", help=None
    )


SPECIAL: dict[str, Callable[[Field, Choices, Panel], None]] = {
    **holdings.CONTROLS,
    **scenarios.CONTROLS,
    "stress_series": _stress_series,
    "rises": _rises,
    "thresholds": _thresholds,
    "quantile": _quantile,
    "date": _date,
}
