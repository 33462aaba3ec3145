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
from engine.numerics.coordinates import half_life
from engine.study import fits
from engine.study.context import Context
from engine.study.model import cautions
from engine.study.result import LazyResult


@dataclass(frozen=True)
class FitSettings(Settings, section="pages"):
    copula_errors: bool = setting(
        False, "Standard errors", "Also compute standard errors.", keyword="errors"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Margins(LazyResult):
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

    params: pd.DataFrame
    quality: pd.DataFrame
    errors: pd.DataFrame | None

    _headline = ("loglik",)

    @property
    def loglik(self) -> float:
        return sum(margin.loglik for margin in fits.margins(self._context).values())

    @property
    def lead_lag(self) -> pd.Series:
        context = self._context
        return lead_lag_terms(
            fits.lead_lag(context), self.panel.names, (context.wider or self.panel).names
        )

    @property
    def typical_half_life(self) -> float | None:
        lasting = self.quality["half_life"].dropna()
        return float(lasting.median()) if len(lasting) else None

    @property
    def chosen(self) -> pd.DataFrame:
        """The parts of the margin that were left to the data, or that differ between series."""
        margins = fits.margins(self._context)
        found = {}
        for part, menu in MENUS.items():
            labels = [menu[getattr(margin.spec, part)] for margin in margins.values()]
            if len(set(labels)) > 1 or getattr(self.model, part) == AUTO:
                found[part] = labels
        return pd.DataFrame(found, list(margins))

    @property
    def parametric(self) -> bool:
        """Whether the log-likelihood is a true one."""
        margins = fits.margins(self._context).values()
        return all(INNOVATIONS[margin.spec.innovations].parametric for margin in margins)

    @cached_property
    def volatility(self) -> pd.DataFrame:
        returns = fits.own_returns(self._context)
        sigmas = {
            name: margin.filter(returns[name].to_numpy()).sigmas[:-1]
            for name, margin in fits.margins(self._context).items()
        }
        return pd.DataFrame(sigmas, returns.index) * math.sqrt(self.panel.period.per_year or 1)

    def _cautions(self) -> list[str]:
        return cautions.of_margins(self._context) + cautions.of_persistence(self._context)

    def _facts(self) -> dict[str, Any]:
        found = {}
        for name, margin in fits.margins(self._context).items():
            found[name] = {
                "params": margin.params,
                "loglik": margin.loglik,
                "converged": margin.converged,
                "specification": asdict(margin.spec),
                "bounds": margin.bounds,
                "observations": self.panel.returns[name].count(),
                "stale": self.quality.loc[name, "stale"],
            }
            if self.errors is not None:
                found[name]["errors"] = _standard_errors(self._context)[name]
        follows = {name: own[name] for name, own in self.lead_lag.groupby("follower", sort=False)}
        return {"margins": found, "lead_lag": follows}


def _standard_errors(context: Context) -> dict[str, dict[str, float]]:
    returns = fits.own_returns(context)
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
    fitted = fits.margins(context)
    names = list(fitted)
    quality = [
        {
            "persistence": margin.persistence,
            "half_life": half_life(margin.persistence) or math.nan,
            "loglik": margin.loglik,
            "converged": margin.converged,
            "bounds": "; ".join(margin.bounds),
            "stale": int(margin.stale(context.panel.returns[name].dropna().to_numpy()).sum()),
        }
        for name, margin in fitted.items()
    ]
    errors = None
    if settings.copula_errors:
        errors = pd.DataFrame(list(_standard_errors(context).values()), names)
    params = pd.DataFrame([margin.params for margin in fitted.values()], names)
    return Margins(context, params, pd.DataFrame(quality, names), errors)
