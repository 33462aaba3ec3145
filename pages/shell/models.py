"""Choosing the model."""

from dataclasses import replace
from typing import Any

import streamlit as st

from engine.copulas import DYNAMICS, FAMILIES, dynamics_for, families_for
from engine.errors import InputError
from engine.margins.fitting import MENUS
from engine.settings import declared
from engine.specification import Model
from pages.shell import controls
from pages.shell.fields import Field, field_of
from pages.shell.text import literal

_DEFAULT = Model()
MARGIN_FIELDS = ("mean", "volatility", "innovations")
COPULA_FIELDS = ("copula", "dynamics")


def _menus(size: int) -> dict[str, dict[str, str]]:
    families = {name: FAMILIES[name].label for name in families_for(size)}
    family = controls.chosen("copula", families, _DEFAULT.copula)
    possible = {name: DYNAMICS[name].label for name in dynamics_for(family, size)}
    dynamics = controls.chosen("dynamics", possible, _DEFAULT.dynamics)
    estimators = DYNAMICS[dynamics].estimators(FAMILIES[family])
    offered = {name: dict(own.offered) for name, own in declared(Model).items() if own.offered}
    return offered | {"copula": families, "dynamics": possible, "estimator": estimators}


def current_model(names: list[str]) -> Model:
    fields: dict[str, Any] = {
        name: controls.chosen(name, menu, getattr(_DEFAULT, name))
        for name, menu in _menus(len(names)).items()
    }
    kept = controls.choices()
    overrides = {
        name: own for name, own in (kept.get("overrides") or {}).items() if name in names and own
    }
    try:
        return Model(**fields, overrides=overrides)
    except InputError as error:  # Only a link can bring an unknown exception.
        st.error(literal(f"The exceptions for single series were dropped. {error}"))
        kept.pop("overrides")
        return Model(**fields)


def with_memory(model: Model) -> Model:
    return (
        replace(model, memory=controls.choices().get("memory") or 0)
        if model.motion.has_memory
        else model
    )


def set_aside(model: Model) -> list[str]:
    """A sentence for each part of the model that is not what was chosen."""
    chosen = controls.choices()
    unknown = [
        f"There is no {name} '{chosen[name]}', so the default is shown."
        for name, own in declared(Model).items()
        if own.offered and chosen.get(name) and chosen[name] not in own.offered
    ]
    if unknown:
        return unknown
    wanted: Any = None
    if (chosen.get("copula") or model.copula) != model.copula:
        wanted = FAMILIES[chosen["copula"]]
    elif chosen.get("dynamics") in set(dynamics_for(model.copula)) - {model.dynamics}:
        wanted = DYNAMICS[chosen["dynamics"]]
    if wanted is None:
        return []
    return [
        f"The {wanted.label} copula takes at most {wanted.max_series} series, so the "
        f"{model.copula_label} copula is shown."
    ]


def pick(names: tuple[str, ...], size: int, place: str = "") -> None:
    menus = _menus(size)
    for name in names:
        if len(menus[name]) > 1 or name != "estimator":
            value = controls.chosen(name, menus[name], getattr(_DEFAULT, name))
            Field(declared(Model)[name], value, menus[name]).draw(place=place)


def pick_margins(model: Model, names: list[str]) -> None:
    pick(MARGIN_FIELDS, len(names))
    if any(choice.searches for choice in model.margins_for(names)):
        pick(("criterion",), len(names))
    with st.popover(f"Exceptions ({len(model.overrides)})"):
        name = controls.select("Series", "overridden", names)
        for part, menu in MENUS.items():
            _pick_override(name, part, {"": "As the others"} | menu)
        if model.overrides:
            st.caption(literal(f"With exceptions: {', '.join(model.overrides)}"))


def _pick_override(name: str, part: str, menu: dict[str, str]) -> None:
    overrides = controls.choices().get("overrides") or {}
    own = overrides.get(name, {})
    controls.bound(
        st.selectbox,
        part.title(),
        "overrides",
        own.get(part, ""),
        place=f"{part}_",
        keep=lambda value: (
            overrides | {name: {k: v for k, v in (own | {part: value}).items() if v}}
        ),
        options=list(menu),
        format_func=lambda name: menu.get(name, name),
    )


def pick_copula(model: Model, size: int) -> None:
    pick((*COPULA_FIELDS, "estimator"), size)
    if model.motion.has_memory:
        field_of(Model, "memory").draw()
