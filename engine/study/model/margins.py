"""Each series on its own: mean, volatility and innovations."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine.core.settings import Settings, setting
from engine.models.fitting import lead_lag_terms
from engine.models.margins.fitting import AUTO, MENUS, margin_errors
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.margin import Margin
from engine.numerics.coordinates import half_life
from engine.study import fits
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True)
class FitSettings(Settings, section="pages"):
    copula_errors: bool = setting(
        False,
        "Standard errors",
        "Also compute standard errors, and for a static t copula the profile likelihood of nu.",
        keyword="errors",
    )


@dataclass(frozen=True, eq=False, repr=False)
class Margins(StudyResult):
    """
    Attributes
    ----------
    params : DataFrame
        By series, for returns in percent.
    quality : DataFrame
        By series: `persistence`, `half_life` in periods, `loglik`, `converged`, `bounds` reached,
        and the number of `stale` returns, which the fit leaves out.
    errors : DataFrame or None
        Robust standard errors, if they were asked for.
    lead_lag : Series
        By follower and leader: the part of the leader's last return that enters the follower's mean.
    volatility : DataFrame
        By date and series, in percent a year (a period, without dates).
    loglik : float
    """

    by_series: dict[str, Margin]
    lead_lag: pd.Series
    _returns: pd.DataFrame
    """Less what the lead-lag carried into them."""
    _errors: dict[str, dict[str, float]] | None

    _headline = ("loglik",)

    @property
    def params(self) -> pd.DataFrame:
        return pd.DataFrame([margin.params for margin in self.by_series.values()], self.panel.names)

    @cached_property
    def quality(self) -> pd.DataFrame:
        rows = [
            {
                "persistence": margin.persistence,
                "half_life": half_life(margin.persistence) or math.nan,
                "loglik": margin.loglik,
                "converged": margin.converged,
                "bounds": "; ".join(margin.bounds),
                "stale": int(margin.stale(self.panel.returns[name].dropna().to_numpy()).sum()),
            }
            for name, margin in self.by_series.items()
        ]
        return pd.DataFrame(rows, self.panel.names)

    @property
    def errors(self) -> pd.DataFrame | None:
        return pd.DataFrame(list(self._errors.values()), self.panel.names) if self._errors else None

    @property
    def loglik(self) -> float:
        return sum(margin.loglik for margin in self.by_series.values())

    @property
    def typical_half_life(self) -> float | None:
        lasting = self.quality["half_life"].dropna()
        return float(lasting.median()) if len(lasting) else None

    @property
    def chosen(self) -> pd.DataFrame:
        """The parts of the margin that were left to the data, or that differ between series."""
        margins = self.by_series
        columns = {}
        for part, menu in MENUS.items():
            labels = [menu[getattr(margin.spec, part)] for margin in margins.values()]
            if len(set(labels)) > 1 or getattr(self.model, part) == AUTO:
                columns[part] = labels
        return pd.DataFrame(columns, list(margins))

    @property
    def parametric(self) -> bool:
        """Whether the log-likelihood is a true one."""
        margins = self.by_series.values()
        return all(INNOVATIONS[margin.spec.innovations].parametric for margin in margins)

    @cached_property
    def volatility(self) -> pd.DataFrame:
        returns = self._returns
        sigmas = {
            name: margin.filter(returns[name].to_numpy()).sigmas[:-1]
            for name, margin in self.by_series.items()
        }
        return pd.DataFrame(sigmas, returns.index) * math.sqrt(self.panel.period.per_year or 1)

    def _facts(self) -> dict[str, Any]:
        facts = {}
        for name, margin in self.by_series.items():
            facts[name] = {
                "params": margin.params,
                "loglik": margin.loglik,
                "converged": margin.converged,
                "specification": asdict(margin.spec),
                "bounds": margin.bounds,
                "observations": self.panel.returns[name].count(),
                "stale": self.quality.loc[name, "stale"],
            }
            if self._errors:
                facts[name]["errors"] = self._errors[name]
        follows = {
            name: terms[name] for name, terms in self.lead_lag.groupby("follower", sort=False)
        }
        return {"margins": facts, "lead_lag": follows}


def _standard_errors(context: Context) -> dict[str, dict[str, float]]:
    returns = fits.margin_returns(context)
    fitted = fits.margins(context)
    return context.cached(
        "standard errors",
        fits.margins_identity(context),
        lambda _: {
            name: margin_errors(fitted[name], returns[name].dropna().to_numpy()) for name in fitted
        },
    )


def margins(context: Context, settings: FitSettings) -> Margins:
    """Fit each series' mean, volatility and innovations."""
    warnings = [*fit_warnings.of_margins(context), *fit_warnings.of_persistence(context)]
    leaders = (context.wider or context.panel).names
    return Margins(
        Basis.of(context, warnings),
        fits.margins(context),
        lead_lag_terms(fits.lead_lag(context), context.panel.names, leaders),
        fits.margin_returns(context),
        _standard_errors(context) if settings.copula_errors else None,
    )
