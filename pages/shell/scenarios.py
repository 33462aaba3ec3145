"""Choosing a stress scenario."""

import streamlit as st

from engine.report import choice, stress
from engine.risk.stress import at_historical_quantiles, at_quantiles, at_returns
from engine.study import Study
from pages.shell import controls
from pages.shell.text import literal

_DIRECTIONS = {"falls": "Fall", "rises": "Rise", "mixed": "Mixed"}
_THRESHOLDS = {"quantiles": "Quantiles", "returns": "Returns"}
_BASES = {False: "Long run", True: "Today"}
_BASIS_HELP = (
    "The long run ignores volatility. Today uses the model's margins and dynamics, as they "
    "stand now."
)


def on_basis(study: Study) -> Study:
    return study if controls.choices().get("today") else stress.long_run(study)


def pick_comparison(whole: Study) -> stress.Comparison:
    panel = whole.panel
    with controls.row():
        names = controls.several("Series", "stress_series", panel.names, panel.names[:3])
        direction = controls.switch("Direction", "direction", _DIRECTIONS)
        today = controls.switch("Basis", "today", _BASES, help=_BASIS_HELP)
    study = on_basis(whole).using(series=names)
    study.require_dependence()
    with controls.row():
        rises = names if direction == "rises" else []
        if direction == "mixed":
            rises = controls.several("Those that rise", "stress_rises", names, names[-1:])
        counts = {0: "All of them"} | {k: f"At least {k}" for k in range(len(names) - 1, 0, -1)}
        at_least = controls.select("How many", "at_least", counts, width=140) or None
        in_quantiles = (
            controls.switch("Thresholds as", "stress_thresholds", _THRESHOLDS) == "quantiles"
        )
        if in_quantiles:
            share = controls.number(
                "Each in its most extreme (%)",
                "stress_percent",
                10.0,
                0.5,
                30.0,
                slider=True,
                step=0.5,
                format="%.1f",
            )
        else:
            thresholds = {name: _threshold(study, name, name in rises) for name in names}
        with st.popover("Copulas"):
            menu = choice.family_labels(len(names)) | {stress.SEQUENTIAL: "Sequential compounding"}
            families = controls.several("Compare", "stress_copulas", menu, stress.COMPARED)
    if in_quantiles:
        scenario = (at_historical_quantiles if today else at_quantiles)(
            study.fit, share / 100, rises, at_least
        )
    else:
        scenario = at_returns(study.fit, thresholds, rises, at_least)
    return stress.Comparison(study, scenario, families)


def _threshold(study: Study, name: str, rises: bool) -> float:
    usual = float(f"{study.panel.returns[name].quantile(0.9 if rises else 0.1):.2g}")
    label, key = literal(f"{name} ({study.panel.unit})"), f"{'above' if rises else 'below'}:{name}"
    return controls.number(label, key, usual, -1e9, 1e9, step=0.25, width=150)
