"""A model and a portfolio that are held fast, so that a page can answer for them too."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import streamlit as st

from engine.core.settings import declared
from engine.models.specification import Model, PresetChoice
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.views import words
from pages.shell.controls import models, widgets

_SLOT = "pinned"
_COPULA_PARTS = {"copula", "dynamics"}
_MARGIN_PARTS = {"mean", "volatility", "innovations", "lead_lag"}
_PORTFOLIOS = {
    "equal": "equal weights",
    "custom": "the earlier weights",
    "holdings": "the earlier holdings",
    "dated": "the earlier dated weights",
}


@dataclass(frozen=True)
class Pin:
    model: Model
    portfolio: dict[str, Any]
    """The choices, which are settled again for the data in use."""
    model_choices: dict[str, Any]

    def differences(self, model: Model) -> list[str]:
        """In words, what it has in place of what is now chosen."""
        parts = {own.name for own in fields(model)}
        changed = {name for name in parts if getattr(model, name) != getattr(self.model, name)}
        found = [f"{self.model.copula_label} copula"] * bool(changed & _COPULA_PARTS)
        found += [words.margins(self.model)] * bool(changed & _MARGIN_PARTS)
        if "calibrate" in changed:
            found.append("calibrated" if self.model.calibrate else "not calibrated")
        if changed and not found:
            found.append("the earlier model settings")
        if self.portfolio != _chosen(declared(PortfolioSettings)):
            found.append(_PORTFOLIOS.get(self.portfolio.get("weighting", "equal"), "its portfolio"))
        return found


def _chosen(names: Iterable[str]) -> dict[str, Any]:
    choices = widgets.choices()
    usual = {name: own.default for name, own in declared(PortfolioSettings).items()}
    return {
        name: choices[name] for name in names if choices.get(name) not in (None, usual.get(name))
    }


def _model_names() -> list[str]:
    return [*declared(PresetChoice), *declared(Model)]


def current() -> Pin | None:
    found: Pin | None = st.session_state.get(_SLOT)
    return found


def _hold(model: Model) -> None:
    portfolio = _chosen(declared(PortfolioSettings))
    st.session_state[_SLOT] = Pin(models.with_memory(model), portfolio, _chosen(_model_names()))


def _go_back(pin: Pin) -> None:
    choices = widgets.choices()
    for name in [*_model_names(), *declared(PortfolioSettings)]:
        choices.pop(name, None)
    choices.update(pin.model_choices | pin.portfolio)


def offer(model: Model) -> None:
    if (pin := current()) is None:
        st.button(
            "Pin to compare",
            icon=":material/push_pin:",
            help="Holds this model and portfolio. Change either, and the pages give both answers.",
            width="stretch",
            on_click=_hold,
            args=(model,),
        )
        return
    differs = bool(pin.differences(models.with_memory(model)))
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Unpin", width="stretch", on_click=st.session_state.pop, args=(_SLOT,))
        if differs:
            st.button("Go back", help="To what is pinned.", on_click=_go_back, args=(pin,))
    if not differs:
        st.caption("Pinned. Now change the model or the portfolio.")
