"""The margins and the copula that joins them."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd

from engine.dependence.selection.parameter_errors import ParameterErrors, parameter_errors
from engine.dependence.selection.significance import Verdict
from engine.models.copulas.fit import CopulaFit
from engine.models.fitting import Fit
from engine.numerics.coordinates import half_life
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.pairs import Pairs
from engine.study.model import cautions, copula_details
from engine.study.model.margins import FitSettings, Margins, margins
from engine.study.result import LazyResult


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(LazyResult):
    """
    Attributes
    ----------
    params : Series
        The copula's, without its correlations.
    errors : DataFrame or None
        Their `estimate` and standard `error`, if those were asked for. The error allows for the
        estimation of the margins and for bias, unless a warning says otherwise.
    margins
        As `Study.margins` gives them.
    kendall_tau, long_run_tau : DataFrame
        On the last day, and in the long run.
    loglik : float
        Of margins and copula together.
    fitted : Fit
        To filter, forecast and simulate with.
    """

    settings: FitSettings
    fitted: Fit

    _headline = ("label", "loglik", "converged")

    @property
    def label(self) -> str:
        return self.model.copula_label

    @property
    def copula(self) -> CopulaFit:
        return self.fitted.copula

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.copula.params, dtype=float)

    @property
    def loglik(self) -> float:
        return self.fitted.loglik

    @property
    def converged(self) -> bool:
        """The copula's fit."""
        return self.copula.converged and math.isfinite(self.copula.loglik)

    @property
    def half_life(self) -> float | None:
        """Of a shift in dependence, in periods."""
        return half_life(self.copula.process.persistence)

    @cached_property
    def margins(self) -> Margins:
        return margins(self._context, self.settings)

    @cached_property
    def _errors(self) -> ParameterErrors:
        context = self._context
        if self.panel.ragged:
            return ParameterErrors({})
        sandwich = fits.copula_fit(context, errors=True).errors
        bootstrap = partial(
            parameter_errors, self.fitted, fits.fit_options(context), sandwich, context.executor
        )
        return context.cached("standard errors", (fits.identity(context), "bootstrap"), bootstrap)

    @cached_property
    def errors(self) -> pd.DataFrame | None:
        if not self.settings.copula_errors or self.panel.ragged:
            return None
        table = copula_details.standard_errors(self._context)
        return (
            table.assign(error=pd.Series(self._errors.errors)) if self.error_replicates else table
        )

    @property
    def error_replicates(self) -> int:
        """The bootstrap replicates behind `errors`; 0 if there were none."""
        return self._errors.replicates if self.settings.copula_errors else 0

    @property
    def kendall_tau(self) -> pd.DataFrame:
        key = "last tau", fits.identity(self._context)
        return self._context.kept(key, self.fitted.kendall_tau)

    @property
    def long_run_tau(self) -> pd.DataFrame:
        return self.fitted.by_pair(self.copula.process.long_run.tau())

    @property
    def last_pairs(self) -> Pairs:
        return Pairs(self.panel, self.kendall_tau)

    @cached_property
    def long_run_pairs(self) -> Pairs:
        self._context.require_dependence()
        return Pairs(self.panel, self.long_run_tau)

    @property
    def nu_profile(self) -> pd.Series | None:
        return copula_details.nu_profile(self._context)

    @property
    def first_tree(self) -> pd.DataFrame | None:
        return copula_details.first_tree(self._context)

    @property
    def nu_by_group(self) -> pd.Series | None:
        return copula_details.nu_by_group(self._context)

    @property
    def nu_path(self) -> pd.Series | None:
        return copula_details.nu_path(self._context)

    @property
    def likelihood_ratio(self) -> tuple[str, Verdict] | None:
        return copula_details.likelihood_ratio(self._context)

    @property
    def sequential_steps(self) -> copula_details.SequentialSteps | None:
        return copula_details.sequential_steps(self._context)

    def _cautions(self) -> list[str]:
        found = cautions.of_fit(self._context) + cautions.of_persistence(self._context)
        if self.settings.copula_errors and self.panel.ragged:
            found.append(
                "The copula has no standard errors where the histories differ, since they would "
                "count drawn scores as evidence. Those on the shared dates (--history common) are "
                "on the safe side."
            )
        if self.errors is not None and len(self.errors) and self._errors.obstacle:
            found.append(
                "The copula's standard errors take the margins as known, and so are too small: "
                f"{self._errors.obstacle}."
            )
        return found

    def _facts(self) -> dict[str, Any]:
        copula: dict[str, Any] = {
            name: getattr(self.copula, name)
            for name in ("params", "loglik", "converged", "estimator", "likelihood", "notes")
        }
        if self.settings.copula_errors:
            copula["errors"] = self._errors.errors
            copula["error_replicates"] = self.error_replicates
        return {
            "loglik": self.loglik,
            **self.margins._facts(),
            "copula": copula,
            "kendall_tau": self.kendall_tau.to_numpy(),
            "long_run_tau": self.long_run_tau.to_numpy(),
        }


def fit(context: Context, settings: FitSettings) -> FittedModel:
    """Fit margins and a copula."""
    return FittedModel(context, settings, fits.fit(context))
