"""The ranked copulas in one table, as a paper reports them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.dependence.selection.ranking import full_loglik
from engine.numerics.criteria import criterion
from engine.study import fits
from engine.study.context import Context
from engine.study.model.ranking import RankingSettings, ranking
from engine.study.result import StudyResult


@dataclass(frozen=True, eq=False, repr=False)
class Candidates(StudyResult):
    """
    Attributes
    ----------
    table : DataFrame
        By model, best first: the copula's own `loglik`, `aic` and `bic`; and its long-run `tau` and
        `lower` and `upper` tail coefficients, averaged over the pairs.
    estimates : DataFrame
        By model and parameter: the `estimate`, and its standard `error` with the margins taken as known.
    tail_depths : dict of float
        For the models whose tail coefficients are read at a quantile, and are no limits.
    """

    table: pd.DataFrame
    estimates: pd.DataFrame
    tail_depths: dict[str, float]

    def _facts(self) -> dict[str, Any]:
        estimates = self.estimates.reset_index().to_dict("records")
        return {"models": self.table, "estimates": estimates, "tail_depths": self.tail_depths}


def _row(context: Context) -> dict[str, float]:
    fit = fits.fit(context)
    process = fit.copula.process
    loglik = full_loglik(fit) - fit.loglik + fit.copula.loglik
    count, days = process.parameter_count, len(fit.returns)
    pairs = np.triu_indices(len(fit.margins), 1)
    measures = process.long_run.tau(), *process.long_run.tail_dependence()
    return {
        "loglik": loglik,
        **{name: criterion(name, loglik, count, days) for name in ("aic", "bic")},
        **{
            name: each[pairs].mean()
            for name, each in zip(("tau", "lower", "upper"), measures, strict=True)
        },
    }


def _estimates(context: Context) -> dict[str, tuple[float, float]]:
    fit = fits.copula_fit(context, errors=True)
    copula, params = fit.process.long_run, dict(fit.params)
    if copula.dimension == 2 and fit.process.parameter_count > len(params):
        params = fits.fit_options(context).named_correlations(copula.rho()) | params
    return {
        "rho" if name.startswith("rho (") else name: (value, fit.errors.get(name, np.nan))
        for name, value in params.items()
    }


def candidates(context: Context, settings: RankingSettings) -> Candidates:
    """Each candidate copula's estimates, standard errors, criteria, tau and tail coefficients."""
    ranked = ranking(context, settings)
    shared = context.on(context.panel.shared_dates())
    rivals = {label: shared.using(ranked.models[label]) for label in ranked.table.index}
    table = pd.DataFrame({label: _row(rival) for label, rival in rivals.items()}).T
    rows = [
        (label, name, *figures)
        for label, rival in rivals.items()
        for name, figures in _estimates(rival).items()
    ]
    estimates = pd.DataFrame(rows, columns=["model", "parameter", "estimate", "error"])
    depths = {
        label: fits.fit(rival).copula.process.long_run.tail_depth for label, rival in rivals.items()
    }
    return Candidates(
        ranked.basis,
        table.rename_axis("Model"),
        estimates.set_index(["model", "parameter"]),
        {label: depth for label, depth in depths.items() if depth},
    )
