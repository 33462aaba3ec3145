"""A context's margins and copula, each fitted once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.data import checks
from engine.data.closures import all_open
from engine.dependence import kendall
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.models.copulas.gaps.filling import with_real_likelihood
from engine.models.filters import Filters, choose_lead_lag, less_lead_lag, scores_of
from engine.models.fitting import (
    Fit,
    fit_copula,
    fit_margins,
)
from engine.models.margins.innovations.normal import Normal
from engine.models.margins.lead_lag import LeadLag
from engine.models.margins.margin import Margin, MarginPath, MarginSpec
from engine.models.specification import Model
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_grades, rank_scores
from engine.runtime.parallel import Progress
from engine.study.context import Context, once_for_context

_MOST_KEPT_RETURNS = 250_000
_STANDARD_NORMAL = Margin(
    MarginSpec("zero", "constant", "normal"), np.ones(1), 1.0, Normal(), 0.0, True, keeps_stale=True
)


@once_for_context
def lead_lag(context: Context) -> LeadLag | None:
    if context.model.lead_lag == "none":
        return None
    leaders = context.wider or context.panel
    values = checks.history_values(leaders.returns)
    stored, _ = context.store.fetch(
        ("lead-lag", leaders.fingerprint), lambda: [choose_lead_lag(values, context.model)]
    )
    return stored[0] and stored[0].of_followers(leaders.columns_of(context.panel.names))


def _leading_returns(context: Context) -> Array:
    values: Array = (context.wider or context.panel).returns.to_numpy()
    return values


@once_for_context
def margin_returns(context: Context) -> pd.DataFrame:
    """What the margins describe: the returns, less what the lead-lag carried into them."""
    returns = context.panel.returns
    parts = less_lead_lag(returns.to_numpy(), lead_lag(context), _leading_returns(context))
    return pd.DataFrame(parts, returns.index, returns.columns)


def _leaders(context: Context) -> str | None:
    return (context.wider or context.panel).fingerprint if lead_lag(context) else None


def margins_identity(context: Context) -> tuple[object, ...]:
    """All that the margins depend on, beside the returns."""
    return (
        context.model.margins_for(context.panel.names),
        _leaders(context),
        context.panel.are_grades,
    )


@once_for_context
def _filters(context: Context) -> Filters:
    def estimate(parts: Array) -> list[Margin]:
        if context.panel.are_grades:  # Their scores pass through unchanged.
            return [_STANDARD_NORMAL] * parts.shape[1]
        return context.cached(
            "margins", margins_identity(context), partial(_fit_margins, context, parts)
        )

    values = context.panel.returns.to_numpy()
    return Filters.fit(values, lead_lag(context), estimate, _leading_returns(context))


def paths(context: Context, names: Sequence[str]) -> list[MarginPath]:
    columns = context.panel.columns_of(list(names))
    values = context.panel.returns.to_numpy()[:, columns]
    return _filters(context).of_series(columns).paths(values, _leading_returns(context))


def margins(context: Context) -> dict[str, Margin]:
    return dict(zip(context.panel.names, _filters(context).margins, strict=True))


def _fit_margins(context: Context, parts: Array, progress: Progress | None) -> list[Margin]:
    """Searches are also kept series by series, so that overriding one repeats no other."""
    returns = pd.DataFrame(parts, context.panel.returns.index, context.panel.names)
    choices = context.model.margins_for(context.panel.names)
    keys = {
        k: ("margin search", returns.iloc[:, k].to_numpy(), choice)
        for k, choice in enumerate(choices)
        if choice.searches
    }
    by_column = {k: margin for k, key in keys.items() if (margin := context.store.get(key))}
    if missing := [k for k in range(len(choices)) if k not in by_column]:
        executor = context.for_long_work if keys.keys() & missing else context.executor
        fresh = fit_margins(
            returns.iloc[:, missing], [choices[k] for k in missing], executor, progress
        )
        by_column |= dict(zip(missing, fresh, strict=True))
    for k in keys.keys() & missing:
        context.store.put(keys[k], by_column[k])
    return [by_column[k] for k in range(len(choices))]


def fit_options(context: Context) -> FitOptions:
    return context.model.settings(context.panel.names, context.panel.groups, seed=context.seed)


def identity(context: Context) -> tuple[object, ...]:
    """All that the fit depends on, beside the returns."""
    leaders = (
        context.wider.fingerprint if context.wider and context.model.lead_lag != "none" else None
    )
    return (
        context.model.as_fitted,
        context.panel.groups,
        context.seed,
        leaders,
        context.panel.are_grades,
    )


def copula_fit(context: Context, errors: bool = False) -> CopulaFit:
    options = replace(fit_options(context), errors=errors)
    margins(context)  # Before the copula's turn, so that each is reported as itself

    def estimate(_: Progress | None) -> CopulaFit:
        scores = scores_of(paths(context, context.panel.names))
        return with_real_likelihood(fit_copula(scores, context.model, options), scores)

    return context.cached("standard errors" if errors else "copula", identity(context), estimate)


@once_for_context
def fit(context: Context) -> Fit:
    copula = copula_fit(context)
    wider = context.wider.returns if context.wider and lead_lag(context) else None
    returns = context.panel.returns
    fitted = Fit(
        context.model, returns, margins(context), copula, (), lead_lag(context), _wider=wider
    )
    if returns.size <= _MOST_KEPT_RETURNS:
        vars(fitted)["paths"] = context.kept(
            ("paths", margins_identity(context)), lambda: fitted.paths
        )
    return fitted


def shocks_with_gaps(context: Context, names: Sequence[str], filtered: bool) -> Array:
    """The series' standardised residuals, or their returns as they came, each on its own dates."""
    if filtered:
        return np.column_stack([path.innovations for path in paths(context, names)])
    values: Array = context.panel.returns.to_numpy()[:, context.panel.columns_of(list(names))]
    return values


def shocks(context: Context, names: Sequence[str], filtered: bool) -> Array:
    """On the dates that the series share."""
    values = shocks_with_gaps(context, names, filtered)
    if not context.panel.ragged:
        return values
    shared: Array = values[context.panel.returns.index.isin(context.panel.shared_dates(names))]
    return shared


def traded_shocks(context: Context, names: Sequence[str], filtered: bool) -> Array:
    """As `shocks`, without the days on which any of the markets was closed."""
    context.panel.shared_dates(names)  # Refuses too few.
    traded: Array = shocks_with_gaps(context, names, filtered)[all_open(context.panel, names)]
    return traded


def ranks(context: Context, names: Sequence[str], filtered: bool) -> Array:
    return rank_grades(shocks(context, names, filtered))


def rank_copula(context: Context, family: str, names: Sequence[str], values: Array) -> CopulaFit:
    """A static copula fitted to ranks, which no misfit of the innovation law can distort."""
    model = Model.preset("classic", copula=family, dynamics="static")
    options = model.settings(names, context.panel.groups)
    return context.cached(
        "comparison copulas",
        (family, values, options),
        lambda _: fit_copula(rank_scores(values), model, options),
    )


def tau_fan(context: Context) -> pd.DataFrame:
    context.require_dependence()
    fitted = fit(context)
    return context.cached(
        "tau paths",
        identity(context),
        lambda _: kendall.fan(
            fitted.copula.process.tau_paths, fitted.scores, fitted.returns.index, fitted.present
        ),
    )
