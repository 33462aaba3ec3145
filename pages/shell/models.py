"""Choosing the model."""

from collections.abc import Mapping
from typing import Any

from engine.copulas import DYNAMICS, FAMILIES, dynamics_for
from engine.margins.innovations import INNOVATIONS
from engine.margins.means import MEANS
from engine.margins.volatility import VOLATILITIES
from engine.model import Model
from pages.shell import controls

_DEFAULT = Model()
_HELP = {
    "mean": "What return to expect, given the returns so far.",
    "volatility": "How the size of moves changes. GJR lets falls raise it more than rises do.",
    "innovations": "The distribution of a return once mean and volatility are taken out.",
    "copula": "How the series' grades depend on each other.",
    "dynamics": "Whether that dependence moves through time. Only what the copula allows is listed.",
}
MARGIN_FIELDS = ("mean", "volatility", "innovations")
COPULA_FIELDS = ("copula", "dynamics")


def labels(registry: Mapping[str, Any]) -> dict[str, str]:
    return {name: entry.label for name, entry in registry.items()}


def _menus() -> dict[str, dict[str, str]]:
    family = controls.chosen("copula", list(FAMILIES), _DEFAULT.copula)
    return {
        "mean": labels(MEANS),
        "volatility": labels(VOLATILITIES),
        "innovations": labels(INNOVATIONS),
        "copula": labels(FAMILIES),
        "dynamics": {name: DYNAMICS[name].label for name in dynamics_for(family)},
    }


def current_model() -> Model:
    fields = {
        name: controls.chosen(name, menu, getattr(_DEFAULT, name))
        for name, menu in _menus().items()
    }
    return Model(**fields)


def pick(fields: tuple[str, ...], place: str = "") -> None:
    menus = _menus()
    for name in fields:
        default = getattr(_DEFAULT, name)
        controls.select(
            name.title(), name, menus[name], default, place=place, help=_HELP[name], width=260
        )
