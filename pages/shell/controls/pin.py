"""A model and a portfolio that are held fast, so that a page can answer for them too."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import streamlit as st

from engine.core.settings import declared
from engine.models.specification import Model, PresetChoice
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.views import words
from pages.shell.controls import models
from pages.shell.state import tab
from pages.shell.state.tab import Pin

_COPULA_PARTS = {"copula", "dynamics"}
_MARGIN_PARTS = {"mean", "volatility", "innovations", "lead_lag"}
_PORTFOLIOS = {
    "equal": "equal weights",
    "custom": "the earlier weights",
    "holdings": "the earlier holdings",
    "dated": "the earlier dated weights",
}


def differences(pin: Pin, model: Model) -> list[str]:
    """In words, what it has in place of what is now chosen."""
    parts = {part.name for part in fields(model)}
    changed = {name for name in parts if getattr(model, name) != getattr(pin.model, name)}
    phrases = [f"{pin.model.copula_label} copula"] * bool(changed & _COPULA_PARTS)
    phrases += [words.margins(pin.model)] * bool(changed & _MARGIN_PARTS)
    if "calibrate" in changed:
        phrases.append("calibrated" if pin.model.calibrate else "not calibrated")
    if changed and not phrases:
        phrases.append("the earlier model settings")
    if pin.portfolio != _chosen(declared(PortfolioSettings)):
        phrases.append(_PORTFOLIOS.get(pin.portfolio.get("weighting", "equal"), "its portfolio"))
    return phrases


def _chosen(names: Iterable[str]) -> dict[str, Any]:
    choices = tab.choices()
    usual = {name: setting.default for name, setting in declared(PortfolioSettings).items()}
    return {
        name: choices[name] for name in names if choices.get(name) not in (None, usual.get(name))
    }


def _model_names() -> list[str]:
    return [*declared(PresetChoice), *declared(Model)]


def _unpin() -> None:
    tab.current().pin = None


def _hold(model: Model) -> None:
    portfolio = _chosen(declared(PortfolioSettings))
    tab.current().pin = Pin(models.with_memory(model), portfolio, _chosen(_model_names()))


def _go_back(pin: Pin) -> None:
    choices = tab.choices()
    for name in [*_model_names(), *declared(PortfolioSettings)]:
        choices.pop(name, None)
    choices.update(pin.model_choices | pin.portfolio)


def offer(model: Model) -> None:
    if (pin := tab.current().pin) is None:
        st.button(
            "Pin to compare",
            icon=":material/push_pin:",
            help="Holds this model and portfolio. Change either, and the pages give both answers.",
            width="stretch",
            on_click=_hold,
            args=(model,),
        )
        return
    differs = bool(differences(pin, models.with_memory(model)))
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Unpin", width="stretch", on_click=_unpin)
        if differs:
            st.button("Go back", help="To what is pinned.", on_click=_go_back, args=(pin,))
    if not differs:
        st.caption("Pinned. Now change the model or the portfolio.")
