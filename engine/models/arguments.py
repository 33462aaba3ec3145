"""The arguments that the public functions share, checked and put into one form."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import kinds
from engine.core.warnings import StudyWarning
from engine.data import checks
from engine.data.reading import frames
from engine.models.specification import Model


def percent_returns(
    table: object, argument: str = "returns"
) -> tuple[pd.DataFrame, tuple[StudyWarning, ...]]:
    """Oldest first; and any warnings about their unit, which Python's `warnings` also gets."""
    returns = frames.oldest_first(table, argument)
    checks.finite_values(returns, argument)
    returns = returns.astype(float)
    of_unit = frames.unit_warnings(returns.set_axis(list(map(str, returns.columns)), axis=1))
    for text in of_unit:
        warnings.warn(text, stacklevel=3)
    return returns, tuple(of_unit)


def model_or_default(model: object) -> Model:
    if model is None:
        return Model()
    if not isinstance(model, Model):
        raise InputError(
            f"The argument model must be a Model, such as Model(copula='t'), not {model!r}."
        )
    return model


def by_series(given: object, argument: str, kind: type) -> dict[Any, Any] | None:
    """A dict or a Series, under the labels that it has."""
    if given is None:
        return None
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(
            f"The argument {argument} must be a dict or a Series by the series' names, "
            f"not {type(given).__name__}."
        )
    converted = {}
    for name, value in given.items():
        if name in converted:
            raise InputError(f"The argument {argument} has {name} twice.")
        try:
            converted[name] = kinds.converted(kind, value)
        except TypeError:
            raise InputError(
                f"In {argument}, {name} must be {kinds.in_words(kind)}, not {value!r}."
            ) from None
    return converted


def require_runtime(executor: object, progress: object) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"The argument executor must be an Executor, not {executor!r}.")
    if progress is not None and not callable(progress):
        raise InputError(f"The argument progress must be a function, not {progress!r}.")
