"""Menus and defaults that follow from the data, for the declarations of settings."""

from collections.abc import Iterable

from engine.core.settings import Choices
from engine.core.settings.declaration import FromData
from engine.models.copulas import FAMILIES, families_for
from engine.study.context import Context

COMPARED_COPULAS = ("gaussian", "t", "survival-gumbel", "independence")


def named(names: Iterable[str]) -> dict[str, str]:
    return {name: name for name in names}


def percentages(*shares: float) -> dict[float, str]:
    return {share: f"{100 * share:g}%" for share in shares}


def series(context: Context, values: Choices) -> dict[str, str]:
    return named(context.panel.names)


def series_but(setting: str) -> FromData:
    return lambda context, values: named(n for n in context.panel.names if n != values[setting])


def first_series(context: Context, values: Choices) -> str:
    return context.panel.names[0]


def first_but(setting: str) -> FromData:
    return lambda context, values: next(iter(series_but(setting)(context, values)), None)


def all_series(context: Context, values: Choices) -> tuple[str, ...]:
    return tuple(context.panel.names)


def first_three(context: Context, values: Choices) -> tuple[str, ...]:
    return tuple(context.panel.names[:3])


def copulas(size: int) -> dict[str, str]:
    return {name: FAMILIES[name].label for name in families_for(size)}
