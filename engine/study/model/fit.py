"""The margins and the copula that joins them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine.models.copulas.fit import CopulaFit
from engine.models.fitting import Fit
from engine.numerics.coordinates import half_life
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.pairs import Pairs
from engine.study.model import copula_details, fit_warnings
from engine.study.model.copula_errors import CopulaErrors, copula_errors
from engine.study.model.margins import FitSettings, Margins, margins
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(StudyResult):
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

    fitted: Fit
    margins: Margins
    kendall_tau: pd.DataFrame
    nu_profile: pd.Series | None
    """Comes with the standard errors, since it can take longer than the fit."""
    sequential_steps: copula_details.SequentialSteps | None
    _errors: CopulaErrors | None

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

    @property
    def errors(self) -> pd.DataFrame | None:
        return self._errors.table if self._errors else None

    @property
    def error_replicates(self) -> int:
        """The bootstrap replicates behind `errors`; 0 if there were none."""
        return self._errors.replicates if self._errors else 0

    @property
    def long_run_tau(self) -> pd.DataFrame:
        return self.fitted.by_pair(self.copula.process.long_run.tau())

    @property
    def last_pairs(self) -> Pairs:
        return Pairs(self.panel, self.kendall_tau)

    @cached_property
    def long_run_pairs(self) -> Pairs:
        self.panel.require_dependence()
        return Pairs(self.panel, self.long_run_tau)

    def _facts(self) -> dict[str, Any]:
        copula: dict[str, Any] = {
            name: getattr(self.copula, name)
            for name in ("params", "loglik", "converged", "estimator", "likelihood", "notes")
        }
        if self._errors:
            copula["errors"] = self._errors.by_parameter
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
    fitted = fits.fit(context)
    errors = copula_errors(context) if settings.copula_errors else None
    warnings = [
        *fit_warnings.of_fit(context),
        *fit_warnings.of_persistence(context),
        *(errors.warnings if errors else ()),
    ]
    return FittedModel(
        Basis.of(context, warnings),
        fitted,
        margins(context, settings),
        context.kept(("last tau", fits.identity(context)), fitted.kendall_tau),
        copula_details.nu_profile(context) if settings.copula_errors else None,
        copula_details.sequential_steps(context),
        errors,
    )
