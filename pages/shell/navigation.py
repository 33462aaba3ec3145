"""The pages, and links to them that carry the work in hand."""

from typing import Any

import streamlit as st

from pages.shell.state import tab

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


def link(title: str, label: str = "", **details: Any) -> None:
    """With the address, it finds the work in a new tab too, and after the server has restarted."""
    st.page_link(
        SCRIPTS[title], label=label or title, query_params=tab.current().address, **details
    )
