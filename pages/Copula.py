"""How the series depend on each other."""

import streamlit as st

from engine.api import questions
from engine.study.model.margins import FitSettings
from engine.study.model.simulate import SimulationSettings
from engine.views.model import fit, simulate
from pages import shell
from pages.shell import controls
from pages.shell.controls import models

with shell.page(
    "Copula",
    "Copulas",
    "Dynamic correlation",
    "Contagion",
    "Pair copulas",
    "Factor copula",
    "Skew-t",
    "Shrinkage",
    "Grouped t",
    "Sequential compounding",
    "Copula standard errors",
) as page:
    with controls.row():
        models.pick_copula(page.model, len(page.panel.names))
        page.controls(FitSettings)
    result = page.ask(questions.fit, page.settings(FitSettings))
    page.show(fit.copula(result))
    page.beside_pin(lambda ask, _: fit.copula(ask(questions.fit))[:1])
    page.show(fit.errors(result))
    with st.expander("Simulate from this model", key="simulating", on_change="rerun") as fold:
        if fold.open:
            drawn = page.controls(
                SimulationSettings, "simulated_size", "simulated_horizon", "as_grades"
            )
            page.show(simulate.downloads(page.ask(questions.simulate, drawn)))
