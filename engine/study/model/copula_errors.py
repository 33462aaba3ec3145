"""The standard errors of a copula's parameters."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from engine.core.warnings import Remedy, StudyWarning, warning
from engine.dependence.selection.parameter_errors import parameter_errors
from engine.models.copulas.dynamic.sequential import Sequential
from engine.models.copulas.fit import CopulaFit
from engine.study import fits
from engine.study.context import Context


@warning
class NoErrorsOnUnequalHistories(StudyWarning):
    topic = "standard errors"
    sentence = (
        "The copula has no standard errors where the histories differ, since they would count "
        "drawn scores as evidence. Those on the shared dates are on the safe side."
    )
    remedies = (Remedy("Use the shared dates only", {"history": "common"}),)


@warning
class MarginsTakenAsKnown(StudyWarning):
    obstacle: str
    """To the bootstrap."""

    topic = "standard errors"

    @property
    def sentence(self) -> str:
        return (
            "The copula's standard errors take the margins as known, and so are too small: "
            f"{self.obstacle}."
        )


@dataclass(frozen=True, eq=False)
class CopulaErrors:
    table: pd.DataFrame | None = None
    """`estimate` and `error` by parameter; empty for a copula that has none."""
    by_parameter: dict[str, float] = field(default_factory=dict)
    replicates: int = 0
    warnings: tuple[StudyWarning, ...] = ()


def _sandwich_table(fit: CopulaFit, names: list[str]) -> pd.DataFrame:
    errors = dict(fit.errors)
    estimates = dict(fit.params)
    if isinstance(process := fit.process, Sequential):
        for (series, rest), solution in process.solutions.items():
            for name in ("rho", "a", "b", "nu") if len(rest) == 1 else ():
                label = f"{name} ({names[series]}, {names[rest[0]]})"
                errors[label] = solution.errors[name]
                estimates[label] = process.pieces[series, rest].params[name]
    elif len(errors) > len(estimates):  # The rest are correlations, pair by pair.
        rhos = process.long_run.rho()[np.triu_indices(len(names), 1)]
        estimates |= dict(
            zip((name for name in errors if name not in estimates), rhos, strict=True)
        )
    return pd.DataFrame({"estimate": estimates if errors else {}, "error": errors})


def copula_errors(context: Context) -> CopulaErrors:
    if context.panel.ragged:
        return CopulaErrors(warnings=(NoErrorsOnUnequalHistories(),))
    sandwich = fits.copula_fit(context, errors=True)
    options = fits.fit_options(context)
    run = partial(parameter_errors, fits.fit(context), options, sandwich.errors, context.executor)
    bootstrap = context.cached("standard errors", (fits.identity(context), "bootstrap"), run)
    table = _sandwich_table(sandwich, context.panel.names)
    if bootstrap.replicates:
        table["error"] = pd.Series(bootstrap.errors)
    warnings = (
        (MarginsTakenAsKnown(bootstrap.obstacle),) if len(table) and bootstrap.obstacle else ()
    )
    return CopulaErrors(table, dict(bootstrap.errors), bootstrap.replicates, warnings)
