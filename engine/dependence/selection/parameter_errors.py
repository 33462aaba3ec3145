"""A copula's standard errors, by a parametric bootstrap of the whole estimation.

The sandwich takes the margins and the correlation target as known. Estimating them both widens
and shifts the copula's estimates. Each replicate is therefore a history drawn from the fitted
model, to which margins and copula are fitted again, and the error is the root mean square of the
replicates' distance from the estimate: spread and bias together.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from engine.core.errors import InputError
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.models.filters import Filters, less_lead_lag
from engine.models.fitting import (
    Fit,
    fit_copula,
)
from engine.models.margins.fitting import refit_margins
from engine.models.margins.margin import Margin
from engine.models.specification import Model
from engine.numerics.compiling import Array, dense
from engine.runtime.parallel import Progress, run_all

REPLICATES = 50
# Beyond these, the replicates take minutes and their histories hundreds of megabytes.
MAX_SERIES = 50
MAX_RETURNS = 250_000
# In robust standard deviations. One replicate with nu at its bound would outweigh all others.
_FARTHEST = 3.0


@dataclass(frozen=True)
class ParameterErrors:
    errors: dict[str, float]
    replicates: int = 0
    """Those behind the errors; 0 if they are the sandwich alone."""
    obstacle: str = ""
    """Why there was no bootstrap."""


def margin_inputs(fit: Fit, returns: Array) -> Array:
    """What each margin is fitted to, as [day, series], in a history drawn from `fit`."""
    return dense(less_lead_lag(returns, fit.filters.lead_lag))


def _estimates(copula: CopulaFit, options: FitOptions, with_correlations: bool) -> dict[str, float]:
    if not with_correlations:
        return copula.params
    correlations = np.sin(math.pi / 2 * copula.process.long_run.tau())
    return copula.params | options.named_correlations(correlations)


@dataclass(frozen=True, eq=False)
class _Estimation:
    """All that a replicate needs. The fitted margins and copula are its starting points."""

    model: Model
    options: FitOptions
    margins: list[Margin]
    copula: CopulaFit
    with_correlations: bool

    def repeat(self, inputs: Array) -> list[float] | None:
        """By position, since a nested copula names its levels after the order that it finds."""
        if not np.isfinite(inputs).all():
            return None
        try:
            margins = refit_margins(list(inputs.T), self.margins)
            scores = Filters(margins).scores(inputs)
            copula = fit_copula(scores, self.model, self.options, self.copula)
        except InputError:
            return None
        values = list(_estimates(copula, self.options, self.with_correlations).values())
        return values if np.isfinite([copula.loglik, *values]).all() else None


def _root_mean_square(deviations: Array) -> Array:
    """Of each column, winsorised."""
    sizes = np.abs(deviations)
    robust = np.median(sizes, axis=0) / special.ndtri(0.75)
    return np.sqrt((np.minimum(sizes, _FARTHEST * robust) ** 2).mean(axis=0))


def _obstacle(fit: Fit) -> str:
    if not fit.model.motion.draws_scenarios:
        return "no histories can be drawn from this model"
    if len(fit.margins) > MAX_SERIES or fit.returns.size > MAX_RETURNS:
        return f"the bootstrap takes at most {MAX_SERIES} series and {MAX_RETURNS:,} returns in all"
    return ""


def parameter_errors(
    fit: Fit,
    options: FitOptions,
    sandwich: dict[str, float],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> ParameterErrors:
    """For the parameters that have a `sandwich` error, which a parameter at a bound has not.

    The sandwich stays where it is larger: unlike the bootstrap, it holds for a wrong copula too.
    """
    if obstacle := _obstacle(fit):
        return ParameterErrors(sandwich, obstacle=obstacle)
    if not np.isfinite(list(sandwich.values())).any():
        return ParameterErrors(sandwich)
    with_correlations = not sandwich.keys() <= fit.copula.params.keys()
    margins = list(fit.margins.values())
    estimation = _Estimation(fit.model, options, margins, fit.copula, with_correlations)
    histories = fit.simulate_paths(REPLICATES, len(fit.returns), options.seed).swapaxes(0, 1)
    inputs = list(map(partial(margin_inputs, fit), histories))
    refits = [refit for refit in run_all(estimation.repeat, inputs, executor, progress) if refit]
    if len(refits) < REPLICATES / 2:
        return ParameterErrors(
            sandwich, obstacle="most histories drawn from it could not be fitted"
        )
    estimates = _estimates(fit.copula, options, with_correlations)
    spreads = _root_mean_square(np.array(refits) - list(estimates.values()))
    by_name = dict(zip(estimates, spreads, strict=True))
    errors = {name: float(np.maximum(error, by_name[name])) for name, error in sandwich.items()}
    return ParameterErrors(errors, len(refits))
