"""The risk models that a copula has to beat, and the menu of all models."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy import optimize

from engine.copulas import FAMILIES, dynamics_for, families_for
from engine.copulas.dynamic.moving import in_batches
from engine.dependence.kendall import all_pairs
from engine.errors import InputError
from engine.limits import require_between
from engine.margins.margin import Margin
from engine.model import filter_margins, scores_of
from engine.numerics.compiling import Array, Indices
from engine.numerics.coordinates import INVERSE_NU, MAX_NU, MIN_NU
from engine.numerics.student import t_log_density
from engine.risk.backtest.distributions import Analytic, Predictive
from engine.risk.backtest.forecasters import (
    CopulaEstimate,
    CopulaForecaster,
    Estimate,
    Forecaster,
    Prediction,
    Request,
    Window,
    moments,
)
from engine.selection.ranking import eight_models
from engine.specification import JointT, Model

RISKMETRICS_DECAY = 0.94
GIVEN_NU = 8.0
USUAL = ("model", "historical", "ewma")


@dataclass(frozen=True)
class _Past(Estimate):
    window: int

    def recent(self, request: Request) -> Array:
        """[series, day, lag]: the window before each day, which moves on between refits too."""
        return np.stack(
            [request.history[row - self.window : row].T for row in request.rows], axis=1
        )

    def predict(self, request: Request) -> Prediction:
        recent = self.recent(request)
        return Prediction(recent.mean(axis=2).T, recent.std(axis=2).T, recent)


class _Weighted(_Past):
    def predict(self, request: Request) -> Prediction:
        recent = self.recent(request)
        decay = RISKMETRICS_DECAY ** np.arange(self.window)[::-1]
        decay /= decay.sum()

        def formula(weights: Array) -> Predictive:
            sigma = np.sqrt(np.einsum("di,idl->dl", weights, recent) ** 2 @ decay)
            return Analytic(np.zeros(len(sigma)), np.maximum(sigma, 1e-300))

        sigmas = np.sqrt(recent**2 @ decay).T
        return Prediction(np.zeros(sigmas.shape), sigmas, formula=formula)


@dataclass(frozen=True)
class Historical(Forecaster):
    label: str
    weighted: bool = False
    """EWMA: a normal law with exponentially weighted variance, in place of the returns themselves."""

    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        return (_Weighted if self.weighted else _Past)(len(window.values))


@dataclass(frozen=True, eq=False)
class _Rescaled(Estimate):
    margins: list[Margin]
    window: int

    @property
    def converged(self) -> bool:
        return all(margin.converged for margin in self.margins)

    def predict(self, request: Request) -> Prediction:
        paths = filter_margins(self.margins, request.history)
        means, sigmas = moments(paths, request.rows)
        shocks = np.array([path.innovations[: self.window] for path in paths])
        return Prediction(means, sigmas, means.T[..., None] + sigmas.T[..., None] * shocks[:, None])


@dataclass(frozen=True)
class FilteredHistorical(Forecaster):
    """Barone-Adesi, Giannopoulos and Vosper (1999): past days' residuals at today's volatility."""

    label: str
    model: Model

    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        return _Rescaled(window.margins(self.model), len(window.values))


@dataclass(frozen=True, eq=False)
class _PortfolioT(CopulaEstimate):
    window: int
    nu: float | None

    def predict(self, request: Request) -> Prediction:
        paths = filter_margins(self.margins, request.history)
        scores = scores_of(paths)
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
                mean, sigma = portfolio(np.arange(self.window), weights[0])
                nu = _best_nu((request.history[: self.window] @ weights[0] - mean) / sigma)
            return Analytic(*portfolio(request.rows, weights), nu)

        return Prediction(*moments(paths, request.rows), formula=formula)


def _best_nu(z: Array) -> float:
    def misfit(inverse: float) -> float:
        stretch = 1 / math.sqrt(1 - 2 * inverse)
        return float(-t_log_density(z * stretch, 1 / inverse).mean() - math.log(stretch))

    return float(1 / optimize.minimize_scalar(misfit, bounds=INVERSE_NU[:2], method="bounded").x)


@dataclass(frozen=True)
class PortfolioT(CopulaForecaster):
    """The portfolio as one Student t, with its variance from the model's covariances. With nu
    given, that is also the multivariate t with those degrees of freedom."""

    nu: float | None = None

    def fit(self, window: Window, warm: Estimate | None) -> CopulaEstimate:
        found = super().fit(window, warm)
        return _PortfolioT(found.margins, found.copula, len(window.values), self.nu)


def menu(model: Model, size: int, nu: float = GIVEN_NU) -> dict[str, Forecaster]:
    """Every model that can be backtested on `size` series beside `model`, which comes first."""
    require_between(nu, MIN_NU, MAX_NU, "The given degrees of freedom")
    found: dict[str, Forecaster] = {
        "model": CopulaForecaster(model.copula_label, model),
        "historical": Historical("Historical simulation"),
        "filtered-historical": FilteredHistorical(
            "Filtered historical simulation", model.with_copula("independence")
        ),
        "ewma": Historical("EWMA", weighted=True),
    }
    for dynamics in ("dcc", "deco"):
        joint = JointT.like(model, dynamics)
        normal = replace(Model(**asdict(joint)), copula="gaussian")
        name = dynamics.upper()
        found |= {
            f"{dynamics}-normal": CopulaForecaster(f"{name} multivariate normal", normal),
            f"{dynamics}-t": CopulaForecaster(f"{name} multivariate t", joint),
            f"{dynamics}-univariate-t": PortfolioT(f"{name} univariate t", normal),
            f"{dynamics}-given-t": PortfolioT(f"{name} t with nu {nu:g}", normal, nu),
        }
    others = (model.with_copula(f, d) for f in families_for(size) for d in dynamics_for(f, size))
    found |= {
        f"{other.copula}/{other.dynamics}": CopulaForecaster(other.copula_label, other)
        for other in others
        if other.motion.draws_scenarios
    }
    eight = eight_models(model.mean, model.criterion).items()
    return found | {f"eight-{k}": CopulaForecaster(*entry) for k, entry in enumerate(eight, 1)}


def spelled_out(keys: Sequence[str]) -> tuple[str, ...]:
    """A family alone is its static form, and 'eight' is all of the eight standard models."""
    found: list[str] = []
    for key in keys:
        if key == "eight":
            found += [f"eight-{number}" for number in range(1, 9)]
        else:
            found.append(f"{key}/static" if key in FAMILIES else key)
    return tuple(found)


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
