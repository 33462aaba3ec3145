"""Choosing the model."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from engine.core.errors import InputError, listing
from engine.core.settings import declared
from engine.models.copulas import DYNAMICS, FAMILIES, dynamics_for, families_for, takes_shrinkage
from engine.models.margins.fitting import MENUS
from engine.models.specification import PRESETS, Model, PresetChoice
from pages.shell.controls import widgets
from pages.shell.controls.fields import Field, field_of
from pages.shell.state import tab
from pages.shell.text import literal

MARGIN_FIELDS = ("mean", "volatility", "innovations")
COPULA_FIELDS = ("copula", "dynamics")
_PRESETS = {name: Model.preset(name) for name in PRESETS}
_SINGLE_CHOICES = {
    name: dict(menu)
    for name, setting in declared(Model).items()
    if setting.kind is str and (menu := setting.offered or setting.choices)
}


def _start() -> Model:
    """The preset, of which the choices replace parts."""
    return _PRESETS[widgets.chosen("model_preset", list(PRESETS))]


def preset_of(model: Model) -> str | None:
    return next((name for name, preset in _PRESETS.items() if preset == model), None)


def _chosen(name: str, menu: dict[str, str]) -> str:
    return widgets.chosen(name, menu, getattr(_start(), name))


def _menus(size: int) -> dict[str, dict[str, str]]:
    families = {name: FAMILIES[name].label for name in families_for(size)}
    family = _chosen("copula", families)
    possible = {name: DYNAMICS[name].label for name in dynamics_for(family, size)}
    dynamics = _chosen("dynamics", possible)
    estimators = DYNAMICS[dynamics].estimators(FAMILIES[family])
    menus = _SINGLE_CHOICES | {"copula": families, "dynamics": possible, "estimator": estimators}
    return menus if takes_shrinkage(family, dynamics) else menus | {"shrinkage": {"none": "None"}}


def current_model(names: list[str]) -> Model:
    fields: dict[str, Any] = {
        name: _chosen(name, menu) for name, menu in _menus(len(names)).items()
    }
    kept = tab.choices()
    for name in ("market", "combine", "calibrate"):
        fields[name] = getattr(_start(), name) if kept.get(name) is None else kept[name]
    overrides = {
        name: parts
        for name, parts in (kept.get("overrides") or {}).items()
        if name in names and parts
    }
    try:
        return Model(**fields, overrides=overrides)
    except InputError as error:  # Only a link can bring an unknown exception.
        st.error(literal(f"The exceptions for single series were dropped. {error}"))
        kept.pop("overrides")
        return Model(**fields)


def with_memory(model: Model) -> Model:
    return (
        replace(model, memory=tab.choices().get("memory") or 0)
        if model.motion.has_memory
        else model
    )


def set_aside(model: Model) -> list[str]:
    """A sentence for each part of the model that is not what was chosen."""
    chosen = tab.choices()
    unknown = [
        f"There is no {name} '{chosen[name]}', so the default is shown."
        for name, menu in (_SINGLE_CHOICES | {"model_preset": PRESETS}).items()
        if chosen.get(name) and chosen[name] not in menu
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
        if len(menus[name]) > 1 or name in COPULA_FIELDS:
            Field(declared(Model)[name], _chosen(name, menus[name]), menus[name]).draw(place=place)


def _forget_parts() -> None:
    for name in declared(Model):
        tab.choices().pop(name, None)


def use(model: Model) -> None:
    """Only what differs from the preset is kept, so that the address stays short."""
    _forget_parts()
    start = asdict(_start())
    parts = {name: value for name, value in asdict(model).items() if value != start[name]}
    tab.choices().update(parts, copula=model.copula, dynamics=model.dynamics)


def _parts_that_differ(model: Model, in_use: Model) -> list[str]:
    settings = declared(Model)
    differing = (name for name in settings if getattr(model, name) != getattr(in_use, name))
    return [settings[name].label.lower() for name in differing if name not in COPULA_FIELDS]


def offer_to_use(ranked: dict[str, Model], in_use: Model) -> None:
    """A benchmark that is no copula model is only there to be ranked."""
    usable = {label: model for label, model in ranked.items() if type(model) is Model}
    if not usable:
        return
    with widgets.row():
        label = widgets.select("Model", "ranked_model", list(usable), width=300)
        # Calibration and combination are no part of a fit, and stay as they are.
        model = replace(usable[label], calibrate=in_use.calibrate, combine=in_use.combine)
        st.button(
            "This model is in use" if model == in_use else "Use this model",
            type="primary",
            disabled=model == in_use,
            on_click=use,
            args=(model,),
        )
        if changed := _parts_that_differ(model, in_use):
            st.caption(f"This also changes: {listing(changed, 9)}.")


def pick_whole(model: Model, size: int) -> None:
    """In the sidebar. Choosing a preset undoes every change to its parts."""
    settings = declared(Model)
    Field(declared(PresetChoice)["model_preset"], preset_of(model)).draw(then=_forget_parts)
    pick(MARGIN_FIELDS + COPULA_FIELDS, size, place="sidebar_")
    with st.expander("More of the model"):
        pick(("lead_lag",), size, place="sidebar_")
        Field(settings["market"], model.market).draw()
        Field(settings["calibrate"], model.calibrate).draw()
        others = {key: key for key in model.combine} | dict(settings["combine"].offered or {})
        Field(settings["combine"], model.combine, others).draw(width="stretch")


def pick_margins(model: Model, names: list[str]) -> None:
    pick(MARGIN_FIELDS[1:], len(names))
    with widgets.more():
        pick(("mean", "lead_lag"), len(names))
        if any(choice.searches for choice in model.margins_for(names)):
            pick(("criterion",), len(names))
        st.markdown("**An exception for one series**")
        name = widgets.select("Series", "overridden", names)
        for part, menu in MENUS.items():
            _pick_override(name, part, {"": "As the others"} | menu)
        if model.overrides:
            st.caption(literal(f"With exceptions: {', '.join(model.overrides)}"))


def _pick_override(name: str, part: str, menu: dict[str, str]) -> None:
    overrides = tab.choices().get("overrides") or {}
    parts = overrides.get(name, {})
    widgets.bound(
        st.selectbox,
        part.title(),
        "overrides",
        parts.get(part, ""),
        place=f"{part}_",
        keep=lambda value: (
            overrides | {name: {k: v for k, v in (parts | {part: value}).items() if v}}
        ),
        **widgets.listed(menu),
    )


def pick_copula(model: Model, size: int) -> None:
    pick(COPULA_FIELDS, size)
    with widgets.more():
        pick(("estimator", "shrinkage"), size)
        if model.motion.has_memory:
            field_of(Model, "memory").draw()
