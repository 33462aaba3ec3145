"""A model and a portfolio that are held fast, so that a page can answer for them too."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any

import streamlit as st

from engine.core.settings import declared, part
from engine.models.specification import Model, PresetChoice
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.views import words
from pages.shell.controls import models
from pages.shell.state import tab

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
    """The choices, which are checked again against the data in use."""
    model_choices: dict[str, Any]


def current() -> Pin | None:
    """It is kept among the choices, as text, and so outlasts a reload."""
    if not (text := tab.choices().get("pin")):
        return None
    try:
        model, portfolio, chosen = json.loads(text)
        settings = declared(PortfolioSettings) | declared(PresetChoice) | declared(Model)
        portfolio, chosen = (
            {name: settings[name].typed(value) for name, value in each.items()}
            for each in (portfolio, chosen)
        )
        return Pin(part(model, Model), portfolio, chosen)
    except (ValueError, TypeError, KeyError, AttributeError):
        st.error("The pin is damaged, and has been taken out.")
        _unpin()
        return None


def differences(pin: Pin, model: Model) -> list[str]:
    """In words, what it has in place of what is now chosen."""
    parts = {member.name for member in fields(model)}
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
    tab.choices().pop("pin", None)


def _hold(model: Model) -> None:
    portfolio = _chosen(declared(PortfolioSettings))
    held = asdict(models.with_memory(model)), portfolio, _chosen(_model_names())
    tab.choices()["pin"] = json.dumps(held)


def _go_back(pin: Pin) -> None:
    choices = tab.choices()
    for name in [*_model_names(), *declared(PortfolioSettings)]:
        choices.pop(name, None)
    choices.update(pin.model_choices | pin.portfolio)


def offer(model: Model) -> None:
    if (pin := current()) is None:
        st.button(
            "Pin",
            icon=":material/push_pin:",
            help="Holds this model and portfolio. Change either, and the pages give both answers.",
            on_click=_hold,
            args=(model,),
        )
        return
    differs = bool(differences(pin, models.with_memory(model)))
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Unpin", on_click=_unpin)
        if differs:
            st.button("Go back", help="To what is pinned.", on_click=_go_back, args=(pin,))
    if not differs:
        st.caption("Pinned. Now change the model or the portfolio.")
