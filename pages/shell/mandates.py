"""Choosing what an optimal portfolio must do."""

from dataclasses import replace

import streamlit as st

from engine.risk.portfolio.weights import Portfolio
from engine.study import Study
from engine.views.optimal import EXPECTATIONS, GOALS, Allocation, Mandate
from pages.shell import controls
from pages.shell.portfolios import level_menu


def pick_mandate(study: Study, benchmark: Portfolio, with_objective: bool) -> Allocation:
    mandate = Mandate()
    with controls.row():
        if with_objective:
            objective = controls.select("Objective", "objective", GOALS, width=290)
            mandate = Mandate(
                objective,
                controls.select(
                    "CVaR level",
                    "cvar_level",
                    level_menu(controls.choices().get("cvar_level")),
                    mandate.cvar_level,
                    width=110,
                ),
            )
        expected = controls.select(
            "Expected returns", "expected", EXPECTATIONS, mandate.expected, width=220
        )
        if expected == "implied":
            aversion = controls.number(
                "Risk aversion", "aversion", mandate.aversion, 0.1, 100.0, step=0.5, width=130
            )
            mandate = replace(mandate, aversion=aversion)
        with st.popover("Bounds"):
            lower = controls.number("Lowest weight", "lower", mandate.lower, -10.0, 1.0, step=0.05)
            upper = controls.number("Highest weight", "upper", mandate.upper, 0.0, 10.0, step=0.05)
        allocation = Allocation(
            study, benchmark, replace(mandate, expected=expected, lower=lower, upper=upper)
        )
        if mandate.objective == "max-return":
            current = float(
                f"{allocation.measures(benchmark.vector(study.panel.names))['cvar']:.3g}"
            )
            target = controls.number(
                f"CVaR target ({study.panel.unit})",
                "target",
                current,
                -1e6,
                1e6,
                step=0.1,
                width=150,
            )
            allocation = replace(allocation, mandate=replace(allocation.mandate, target=target))
    return allocation
