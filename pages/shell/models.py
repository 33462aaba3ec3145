"""Choosing the model."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from engine.copulas import DYNAMICS, FAMILIES, dynamics_for, families_for
from engine.copulas.dynamic.tse_tsui import DEFAULT_WINDOW
from engine.errors import InputError
from engine.margins.fitting import MENUS
from engine.numerics.criteria import CRITERIA
from engine.specification import Model
from pages.shell import controls
from pages.shell.text import literal

_DEFAULT = Model()
_HELP = {
    "mean": "What return to expect, given the returns so far.",
    "volatility": "How the size of moves changes. All but GARCH let falls raise it more than rises do.",
    "innovations": "The distribution of a return once mean and volatility are taken out.",
    "criterion": "How 'Best per series' weighs fit against the number of parameters. BIC is strictest.",
    "copula": "How the series' grades depend on each other.",
    "dynamics": "Whether that dependence moves through time. Only what the copula allows is listed.",
    "estimator": "A composite likelihood looks at pairs only, and stays fast for hundreds of series.",
}
MARGIN_FIELDS = ("mean", "volatility", "innovations")
COPULA_FIELDS = ("copula", "dynamics")


def labels(registry: Mapping[str, Any]) -> dict[str, str]:
    return {name: entry.label for name, entry in registry.items()}


def _menus(size: int) -> dict[str, dict[str, str]]:
    families = {name: FAMILIES[name].label for name in families_for(size)}
    family = controls.chosen("copula", families, _DEFAULT.copula)
    possible = {name: DYNAMICS[name].label for name in dynamics_for(family, size)}
    dynamics = controls.chosen("dynamics", possible, _DEFAULT.dynamics)
    estimators = DYNAMICS[dynamics].estimators(FAMILIES[family])
    return MENUS | {
        "criterion": CRITERIA,
        "copula": families,
        "dynamics": possible,
        "estimator": estimators,
    }


def current_model(names: list[str]) -> Model:
    fields: dict[str, Any] = {
        name: controls.chosen(name, menu, getattr(_DEFAULT, name))
        for name, menu in _menus(len(names)).items()
    }
    kept = controls.choices()
    overrides = {
        name: own for name, own in (kept.get("overrides") or {}).items() if name in names and own
    }
    memory = kept.get("memory") or 0 if DYNAMICS[fields["dynamics"]].has_memory else 0
    try:
        return Model(**fields, memory=memory, overrides=overrides)
    except InputError as error:  # Only a link can bring an unknown exception.
        st.error(literal(f"The exceptions for single series were dropped. {error}"))
        kept.pop("overrides")
        return Model(**fields, memory=memory)


def set_aside(model: Model) -> str | None:
    """A sentence if the data has ruled out the copula that the user chose."""
    for name, known in (MENUS | {"copula": labels(FAMILIES), "dynamics": labels(DYNAMICS)}).items():
        if (asked := controls.choices().get(name)) and asked not in known:
            return f"There is no {name} '{asked}', so the default is shown."
    wanted = controls.choices().get("copula", model.copula), controls.choices().get("dynamics", "")
    if wanted[0] != model.copula and wanted[0] in FAMILIES:
        label, most = FAMILIES[wanted[0]].label, FAMILIES[wanted[0]].max_series
    elif wanted[1] != model.dynamics and wanted[1] in dynamics_for(model.copula):
        label, most = DYNAMICS[wanted[1]].label, DYNAMICS[wanted[1]].max_series
    else:
        return None
    return f"The {label} copula takes at most {most} series, so the {model.copula_label} copula is shown."


def pick(fields: tuple[str, ...], size: int, place: str = "") -> None:
    menus = _menus(size)
    for name in fields:
        if len(menus[name]) > 1 or name != "estimator":
            width = {"criterion": 140, "estimator": 320}.get(name, 220)
            controls.select(
                name.title(),
                name,
                menus[name],
                getattr(_DEFAULT, name),
                place=place,
                help=_HELP[name],
                width=width,
            )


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
        hint = (
            f"How many recent periods set the local correlation. 0 is {DEFAULT_WINDOW}, or the "
            "number of series if more."
        )
        controls.number("Memory (0: automatic)", "memory", 0, 0, 2000, help=hint, width=190)
