"""The risk models that a copula has to beat, and the menu of all models."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache

import numpy as np
import scipy

from engine.core.errors import InputError
from engine.core.limits import require_between
from engine.dependence.kendall import all_pairs
from engine.dependence.selection.ranking import eight_models
from engine.models.copulas import FAMILIES, dynamics_for, families_for
from engine.models.copulas.dynamic.moving import in_batches
from engine.models.filters import Filters, scores_of
from engine.models.margins.margin import MarginPath
from engine.models.margins.volatility import VOLATILITIES
from engine.models.specification import JointT, Model
from engine.numerics.compiling import Array, Indices
from engine.numerics.coordinates import INVERSE_NU, MAX_NU, MIN_NU
from engine.numerics.student import t_log_density
from engine.risk.forecast.distributions import Analytic, Predictive
from engine.risk.forecast.forecasters import (
    CopulaEstimate,
    CopulaForecaster,
    Estimate,
    Forecaster,
    Prediction,
    Request,
    Window,
    complete_rows,
    moments,
)
from engine.risk.forecast.plan import Plan

RISKMETRICS_DECAY = 0.94
GIVEN_NU = 8.0
USUAL = ("model", "filtered-historical", "historical", "ewma")


@dataclass(frozen=True)
class _Past(Estimate):
    window: int

    def recent(self, request: Request) -> Array:
        """[series, day, lag]: the window before each day, which moves on between refits too."""
        complete = complete_rows(request.history)
        ends = np.searchsorted(complete, request.rows)
        windows = [request.history[complete[end - self.window : end]].T for end in ends]
        return np.stack(windows, axis=1)

    def predictions(self, request: Request, days: int) -> Iterator[Prediction]:
        return map(self._of_part, request.parts(days))

    def _of_part(self, request: Request) -> Prediction:
        recent = self.recent(request)
        spans = np.lib.stride_tricks.sliding_window_view(recent, request.horizon, axis=2)
        return Prediction(recent.mean(axis=2).T, recent.std(axis=2).T, spans.sum(axis=3))


class _Weighted(_Past):
    def _of_part(self, request: Request) -> Prediction:
        recent = self.recent(request)
        decay = RISKMETRICS_DECAY ** np.arange(self.window)[::-1]
        decay /= decay.sum()

        def formula(weights: Array) -> Predictive:
            # Row by row: a matrix product would round a day differently in a longer request.
            variance = (np.einsum("di,idl->dl", weights, recent) ** 2 * decay).sum(axis=1)
            sigma = np.sqrt(request.horizon * variance)  # RiskMetrics scales by the root of time.
            return Analytic(np.zeros(len(sigma)), np.maximum(sigma, 1e-300))

        sigmas = np.sqrt(recent**2 @ decay).T
        return Prediction(np.zeros(sigmas.shape), sigmas, formula=formula)


@dataclass(frozen=True)
class Historical(Forecaster):
    label: str
    weighted: bool = False
    """EWMA: a normal law with exponentially weighted variance, in place of the returns themselves."""

    def check(self, names: list[str], groups: Mapping[str, str], plan: Plan) -> None:
        if not self.weighted and plan.length < 2 * plan.horizon:
            raise InputError(f"{self.label} needs a window of at least twice the horizon.")

    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        return (_Weighted if self.weighted else _Past)(len(window.shared))


@dataclass(frozen=True, eq=False)
class _Rescaled(Estimate):
    filters: Filters
    shared: Indices

    @property
    def converged(self) -> bool:
        return self.filters.converged

    def _along_paths(self, request: Request, scores: Array) -> Array:
        """Each period of a path takes the residuals of one past day, drawn at random."""
        totals = []
        for row, rng in zip(request.rows, request.generators(), strict=True):
            size = request.horizon, request.draws
            days = self.shared[rng.integers(len(self.shared), size=size)]
            totals.append(self.filters.totals(request.history[:row], scores[days]))
        return np.stack(totals, axis=1)

    def predictions(self, request: Request, days: int) -> Iterator[Prediction]:
        paths = self.filters.paths(request.history)
        return (self._of_part(part, paths) for part in request.parts(days))

    def _of_part(self, request: Request, paths: list[MarginPath]) -> Prediction:
        means, sigmas = moments(paths, request.rows)
        if request.horizon > 1:
            return Prediction(means, sigmas, self._along_paths(request, scores_of(paths)))
        shocks = np.array([path.innovations[self.shared] for path in paths])
        scenarios = means.T[..., None] + sigmas.T[..., None] * shocks[:, None]
        for series, margin, sigma in zip(scenarios, self.filters.margins, sigmas.T, strict=True):
            np.minimum(series, margin.ceiling(sigma)[:, None], out=series)
        return Prediction(means, sigmas, scenarios)


@dataclass(frozen=True)
class FilteredHistorical(Forecaster):
    """Barone-Adesi, Giannopoulos and Vosper (1999): past days' residuals at today's volatility."""

    label: str
    model: Model

    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        return _Rescaled(window.filters(self.model), window.shared)


@dataclass(frozen=True, eq=False)
class _PortfolioT(CopulaEstimate):
    shared: Indices
    nu: float | None

    def predictions(self, request: Request, days: int) -> Iterator[Prediction]:
        paths = self.filters.paths(request.history)
        scores = self.copula.completed(scores_of(paths))
        return (self._of_part(part, paths, scores) for part in request.parts(days))

    def _of_part(self, request: Request, paths: list[MarginPath], scores: Array) -> Prediction:
        pairs = all_pairs(len(paths))

        def portfolio(rows: Indices, weights: Array) -> tuple[Array, Array]:
            means, sigmas = moments(paths, rows)
            exposures = sigmas * weights
            variance = (exposures**2).sum(axis=1)
            for batch in in_batches(pairs, 4 * len(rows)) if len(pairs) else ():
                rho = np.sin(math.pi / 2 * self.copula.process.tau_paths(scores, batch, rows))
                covariances = rho * exposures[:, batch[:, 0]] * exposures[:, batch[:, 1]]
                variance += 2 * covariances.sum(axis=1)
            return (means * weights).sum(axis=1), np.sqrt(variance)

        def formula(weights: Array) -> Predictive:
            nu = self.nu
            if nu is None:
                past = self.shared
                mean, sigma = portfolio(past, weights[0])
                nu = _best_nu((request.history[past] @ weights[0] - mean) / sigma)
            return Analytic(*portfolio(request.rows, weights), nu)

        return Prediction(*moments(paths, request.rows), formula=formula)


def _best_nu(z: Array) -> float:
    def misfit(inverse: float) -> float:
        stretch = 1 / math.sqrt(1 - 2 * inverse)
        return float(-t_log_density(z * stretch, 1 / inverse).mean() - math.log(stretch))

    return float(
        1 / scipy.optimize.minimize_scalar(misfit, bounds=INVERSE_NU[:2], method="bounded").x
    )


@dataclass(frozen=True)
class PortfolioT(CopulaForecaster):
    """The portfolio as one Student t, with its variance from the model's covariances. With nu
    given, that is also the multivariate t with those degrees of freedom."""

    nu: float | None = None

    def check(self, names: list[str], groups: Mapping[str, str], plan: Plan) -> None:
        if plan.horizon > 1:
            raise InputError(
                f"{self.label} forecasts one period only. Leave it out at this horizon."
            )
        super().check(names, groups, plan)

    def fit(self, window: Window, warm: Estimate | None) -> CopulaEstimate:
        fitted = super().fit(window, warm)
        return _PortfolioT(fitted.filters, fitted.copula, window.shared, self.nu)


@lru_cache(32)
def menu(model: Model, size: int, nu: float = GIVEN_NU) -> Mapping[str, Forecaster]:
    """Every model that can be backtested on `size` series beside `model`, which comes first."""
    require_between(nu, MIN_NU, MAX_NU, "The given degrees of freedom")
    model = model.as_fitted
    by_key: dict[str, Forecaster] = {
        "model": CopulaForecaster(model.copula_label, model),
        "historical": Historical("Historical simulation"),
        "filtered-historical": FilteredHistorical(
            "Filtered historical simulation", model.with_copula("independence")
        ),
        "ewma": Historical("EWMA", weighted=True),
    }
    for name, volatility in VOLATILITIES.items():
        other = replace(model, volatility=name)
        label = f"{model.copula_label} on {volatility.label} volatility"
        by_key[name] = by_key["model"] if other == model else CopulaForecaster(label, other)
    for dynamics in ("dcc", "deco"):
        joint = JointT.like(model, dynamics)
        normal = replace(Model(**asdict(joint)), copula="gaussian")
        name = dynamics.upper()
        by_key |= {
            f"{dynamics}-normal": CopulaForecaster(f"{name} multivariate normal", normal),
            f"{dynamics}-t": CopulaForecaster(f"{name} multivariate t", joint),
            f"{dynamics}-univariate-t": PortfolioT(f"{name} univariate t", normal),
            f"{dynamics}-given-t": PortfolioT(f"{name} t with nu {nu:g}", normal, nu),
        }
    others = (model.with_copula(f, d) for f in families_for(size) for d in dynamics_for(f, size))
    by_key |= {
        f"{other.copula}/{other.dynamics}": CopulaForecaster(other.copula_label, other)
        for other in others
        if other.motion.draws_scenarios
    }
    eight = eight_models(model.mean, model.criterion).items()
    return by_key | {f"eight-{k}": CopulaForecaster(*entry) for k, entry in enumerate(eight, 1)}


def spelled_out(keys: Sequence[str]) -> tuple[str, ...]:
    """A family alone is its static form, and 'eight' is all of the eight standard models."""
    spelled: list[str] = []
    for key in keys:
        if key == "eight":
            spelled += [f"eight-{number}" for number in range(1, 9)]
        else:
            spelled.append(f"{key}/static" if key in FAMILIES else key)
    return tuple(spelled)


def forecasters(
    keys: Sequence[str], model: Model, size: int, nu: float = GIVEN_NU
) -> list[Forecaster]:
    known = menu(model, size, nu)
    wanted = spelled_out(keys)
    for key in wanted:
        if key not in known:
            named = ", ".join(
                name for name in known if "/" not in name and not name.startswith("eight")
            )
            raise InputError(
                f"There is no model '{key}' for {size} series. Choose from {named}, eight, or "
                f"COPULA/DYNAMICS."
            )
    if not wanted:
        raise InputError("Choose at least one model to backtest.")
    return list({known[key].label: known[key] for key in wanted}.values())
