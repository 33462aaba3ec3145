"""The sidebar: what is in use, and where to go."""

import streamlit as st

from engine.data.panel import Panel
from engine.models.specification import Model
from engine.views import words
from pages.shell.controls import models, pin, widgets
from pages.shell.frame import recent
from pages.shell.text import literal

SECTIONS = {
    "Start": {"Overview": "app.py", "Data": "pages/Data.py"},
    "Model": {
        "Margins": "pages/Margins.py",
        "Copula": "pages/Copula.py",
        "Model choice": "pages/Model_choice.py",
    },
    "Dependence": {
        "Grade-grade": "pages/Grade_grade.py",
        "Kendall's tau": "pages/Kendalls_tau.py",
        "Tail dependence": "pages/Tail_dependence.py",
    },
    "Risk": {
        "Stress test": "pages/Stress_test.py",
        "Scenarios": "pages/Scenarios.py",
        "VaR backtest": "pages/VaR_backtest.py",
        "Portfolio": "pages/Portfolio.py",
    },
    "Share": {"Report": "pages/Report.py", "Classroom": "pages/Classroom.py"},
}
SCRIPTS = {title: script for section in SECTIONS.values() for title, script in section.items()}


def _about(model: Model) -> str:
    copula = f"{literal(model.copula_label)} copula"
    rest = literal(f"{words.margins(model)}. {words.adjustments(model)}")
    if models.preset_of(model) == "recommended":
        return f"**Recommended model**: {copula}. {rest}"
    return f"**{copula}**: {rest}"


def draw(panel: Panel, model: Model) -> None:
    with st.sidebar:
        with st.container(key="in_use", gap="xsmall"):
            st.caption(
                f"**{literal(panel.dataset.title)}**: {literal(words.span(panel))}  \n"
                f"{_about(model)}"
            )
            with st.popover("Change the model", width="stretch"):
                models.pick_whole(model, len(panel.names))
            recent.offer()
            pin.offer(model)
        with st.container(key="navigation"):
            for section, scripts in SECTIONS.items():
                st.caption(section)
                for title, script in scripts.items():
                    st.page_link(script, label=title)
        widgets.toggle(
            "Presentation", "presenting", help="Hides the controls, and enlarges the type."
        )
