"""Choosing the portfolio."""

import streamlit as st

from engine.data.panel import Panel
from engine.risk.portfolio import Portfolio
from pages.shell import controls

_WEIGHTINGS = {"equal": "Equal", "custom": "Custom"}


def _weights(panel: Panel) -> dict[str, float]:
    kept = controls.choices().get("weights") or {}
    if kept.keys() & set(panel.names):
        return {name: kept.get(name, 0.0) for name in panel.names}
    return dict.fromkeys(panel.names, 1 / len(panel.names))


def current_portfolio(panel: Panel) -> Portfolio:
    custom = controls.chosen("weighting", _WEIGHTINGS) == "custom"
    return Portfolio(_weights(panel) if custom else None, panel.compounds)


def pick_portfolio(panel: Panel) -> Portfolio:
    if controls.switch("Weights", "weighting", _WEIGHTINGS) == "custom":
        with st.popover("Edit weights"):
            st.caption("Shares of the portfolio's value: 0.25 is a quarter. Negative is short.")
            column = st.column_config.NumberColumn(format="%.4f")
            controls.per_series("Weight", "weights", _weights(panel), column)
    return current_portfolio(panel)
