"""Choosing a stress scenario."""

from functools import partial
from typing import Any

import streamlit as st

from engine.study import Study
from engine.views import choice
from engine.views.stress import ALL, SEQUENTIAL, StressTest
from pages.shell import controls
from pages.shell.text import literal

_DIRECTIONS = {"falls": "Fall", "rises": "Rise", "mixed": "Mixed"}
_THRESHOLDS = {"quantiles": "Quantiles", "returns": "Returns"}
_BASES = {False: "Long run", True: "Today"}
_BASIS_HELP = (
    "The long run ignores volatility. Today uses the model's margins and dynamics, as they "
    "stand now."
)


def _forget_thresholds() -> None:
    controls.choices().pop("thresholds", None)


def pick_test(study: Study) -> StressTest:
    test = controls.part(StressTest).among(study.panel.names)
    names = list(test.stress_series or ())
    rising = {"falls": (), "rises": ALL, "mixed": tuple(names[-1:])}
    direction = "falls" if not test.rises else "rises" if test.rises == ALL else "mixed"
    with controls.row():
        controls.several(
            "Series", "stress_series", study.panel.names, names, then=_forget_thresholds
        )
        controls.derived(
            "Direction", "rises", direction, _DIRECTIONS, rising.get, then=_forget_thresholds
        )
        controls.switch("Basis", "today", _BASES, help=_BASIS_HELP)
    with controls.row():
        if direction == "mixed":
            controls.several(
                "Those that rise",
                "rises",
                names,
                test.rises,
                place="some_",
                then=_forget_thresholds,
            )
        counts = {0: "All of them"} | {k: f"At least {k}" for k in range(len(names) - 1, 0, -1)}
        controls.select("How many", "at_least", counts, keep=lambda count: count or None, width=140)
        _pick_thresholds(study, test)
        with st.popover("Copulas"):
            menu = choice.family_labels(len(names)) | {SEQUENTIAL: "Sequential compounding"}
            controls.several("Compare", "stress_copulas", menu, test.stress_copulas)
    return test


def _pick_thresholds(study: Study, test: StressTest) -> None:
    returns = study.panel.returns
    usual = {
        name: float(f"{returns[name].quantile(0.9 if name in test.rising else 0.1):.2g}")
        for name in test.stress_series or ()
    }
    basis = "returns" if test.thresholds else "quantiles"
    controls.derived("Thresholds as", "thresholds", basis, _THRESHOLDS, {"returns": usual}.get)
    if not (thresholds := test.thresholds):
        share = 100 * test.quantile
        limits: dict[str, Any] = {
            "min_value": min(0.5, share),
            "max_value": max(30.0, share),
            "step": 0.5,
            "format": "%.1f",
        }
        controls.bound(
            st.slider,
            "Each in its most extreme (%)",
            "quantile",
            share,
            keep=lambda own: own / 100,
            **limits,
        )
        return
    for position, (name, value) in enumerate(thresholds.items()):
        keep = partial(_with_threshold, thresholds, name)
        label = literal(f"{name} ({study.panel.unit})")
        controls.bound(
            st.number_input,
            label,
            "thresholds",
            float(value),
            place=f"{position}_",
            keep=keep,
            step=0.25,
            width=150,
        )


def _with_threshold(thresholds: dict[str, float], name: str, value: float) -> dict[str, float]:
    return thresholds | {name: value}
