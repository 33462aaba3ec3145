"""Estimating a margin, and choosing among margins."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.core.errors import InputError, look_up
from engine.core.limits import MIN_OBSERVATIONS
from engine.data import staleness
from engine.models.margins import likelihood
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.intermittent import Intermittent, idle_chances
from engine.models.margins.margin import Candidate, Margin, MarginSpec
from engine.models.margins.means import MEAN_ALIASES, MEANS, ORDERS, arma_name
from engine.models.margins.neighbours import neighbours, outvoted_by
from engine.models.margins.together import alike
from engine.models.margins.volatility import VOLATILITIES
from engine.numerics.compiling import Array, brief, dense
from engine.numerics.coordinates import box
from engine.numerics.criteria import CRITERIA, criterion
from engine.numerics.inference import standard_errors
from engine.numerics.optimiser import Optimum
from engine.numerics.special import average
from engine.runtime.work import checkpoint

AUTO = "auto"
_TAIL_SCORES = special.ndtri([0.01, 0.99])
MENUS = {
    part: {name: entry.label for name, entry in registry.items()} | {AUTO: "Best per series"}
    for part, registry in (
        ("mean", MEANS),
        ("volatility", VOLATILITIES),
        ("innovations", INNOVATIONS),
    )
}


@dataclass(frozen=True)
class MarginChoice:
    """A specification in which any part may be left to the data."""

    mean: str
    volatility: str
    innovations: str
    criterion: str = "aic"

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", MEAN_ALIASES.get(self.mean, self.mean))
        look_up(MENUS["mean"], self.mean, "mean")
        look_up(MENUS["volatility"], self.volatility, "volatility model")
        look_up(MENUS["innovations"], self.innovations, "innovation law")
        look_up(CRITERIA, self.criterion, "criterion")

    @property
    def searches(self) -> bool:
        return AUTO in (self.mean, self.volatility, self.innovations)

    @property
    def label(self) -> str:
        best = f"best-{CRITERIA[self.criterion]}"
        parts = {part: getattr(self, part) for part in MENUS}
        return ", ".join(
            f"{best if name == AUTO else MENUS[part][name]} {part}" for part, name in parts.items()
        )

    def candidates(self) -> list[MarginSpec]:
        searched = (
            [arma_name(*orders) for orders in ORDERS],
            list(VOLATILITIES),
            [name for name, entry in INNOVATIONS.items() if entry.parametric and entry.searched],
        )
        chosen = (self.mean, self.volatility, self.innovations)
        options = [
            every if choice == AUTO else [choice]
            for choice, every in zip(chosen, searched, strict=True)
        ]
        return list(itertools.starmap(MarginSpec, itertools.product(*options)))


@brief
def _standardised(returns: Array) -> tuple[float, Array]:
    mean = average(returns)
    variance = 0.0
    for value in returns:
        variance += (value - mean) * (value - mean) / returns.size
    scaled = np.empty(returns.size)
    for t in range(returns.size):
        scaled[t] = returns[t] / math.sqrt(variance)
    return math.sqrt(variance), scaled


@brief
def _largest(returns: Array) -> float:
    largest = -math.inf
    for value in returns:
        largest = max(largest, value)
    return largest


def _require_trades(moves: Array, periods: int) -> None:
    if len(moves) < MIN_OBSERVATIONS or np.ptp(moves) <= 1e-12 * np.abs(moves).max():
        raise InputError(
            f"The price is stale in {periods - len(moves):,} of {periods:,} periods, which leaves "
            "too little movement to model. Widen the dates, or leave it out of the series."
        )


class Fitter:
    """One series' optima. An ARMA mean starts from those of the orders below it, so that it can
    never fit worse than they do, and a search computes each order once."""

    def __init__(self, returns: Array, keeps_stale: bool = False) -> None:
        self._keeps_stale = keeps_stale
        self._returns = dense(returns)
        self._idle = 0.0
        moves = self._returns
        if not (keeps_stale or staleness.is_whole(moves)):
            traded = ~staleness.stale(moves)
            moves = moves[traded]
            _require_trades(moves, len(returns))
            self._idle = float(idle_chances(traded)[-1])
        self.scale, self.scaled = _standardised(moves)
        self._optima: dict[MarginSpec, Optimum] = {}

    def _climb(self, spec: MarginSpec, starts: Array) -> Optimum:
        return likelihood.best_optimum(spec.kernels, self.scaled, starts, *box(spec.coordinates))[0]

    def optimum(self, spec: MarginSpec) -> Optimum:
        if spec not in self._optima:
            checkpoint()
            self._optima[spec] = self._climb(spec, self.starts(spec))
        return self._optima[spec]

    def starts(self, spec: MarginSpec) -> Array:
        mean = MEANS[spec.mean]
        p, q = mean.ar_order, mean.ma_order
        if not p + q:
            return spec.starts(self.scaled)
        lower_orders = [((p - 1, q), p)] * (p > 0) + [((p, q - 1), p + q)] * (q > 0)
        starts = [
            np.insert(self.optimum(replace(spec, mean=arma_name(*orders))).point, new_place, 0.0)
            for orders, new_place in lower_orders
        ]
        starts += [
            np.r_[starts[0][0], ridge, starts[0][1 + p + q :]] for ridge in mean.cancelling_starts()
        ]
        return np.array(starts)

    def loglik(self, optimum: Optimum) -> float:
        return optimum.loglik - len(self.scaled) * math.log(self.scale)

    def margin(self, spec: MarginSpec, optimum: Optimum) -> Margin:
        entry = INNOVATIONS[spec.innovations]
        innovations = self.scaled  # A parametric law does not look at them.
        if not entry.parametric:
            *_, innovations = likelihood.run_filter(spec.kernels, optimum.point, self.scaled, 1.0)
        law = entry.law(spec.split(optimum.point)[2], innovations)
        margin = Margin(
            spec,
            optimum.point,
            self.scale,
            law,
            self.loglik(optimum),
            optimum.converged,
            largest_rise=_largest(self._returns),
            keeps_stale=self._keeps_stale,
        )
        if not self._idle:
            return margin
        path = margin.filter(self._returns)
        unchanged = float(-path.means[-1] / path.sigmas[-1])
        return replace(margin, law=Intermittent(law, self._idle, unchanged))

    def tails(self, margin: Margin) -> Array:
        """The next return's quantiles at 1% and 99%."""
        return margin.next_return(margin.filter(self._returns), _TAIL_SCORES)

    def better_neighbour(self, margin: Margin) -> Margin | None:
        """If the margin's forecast is far from all of its neighbours', the middle one of those."""
        others = {
            spec: self.margin(spec, self.optimum(spec))
            for spec in neighbours(margin.spec)
            if self.optimum(spec).converged
        }
        widths = {spec: float(np.ptp(self.tails(other))) for spec, other in others.items()}
        middle = outvoted_by(float(np.ptp(self.tails(margin))), widths)
        return others[middle] if middle else None


def refit_margins(by_series: Sequence[Array], lasts: Sequence[Margin]) -> list[Margin]:
    """Each series with its specification of a nearby window, starting from that fit as well.
    Those with the same specification and length share a call, and so one hand-over of the GIL."""
    fitters = [
        Fitter(returns, last.keeps_stale) for returns, last in zip(by_series, lasts, strict=True)
    ]
    margins: dict[int, Margin] = {}
    kinds = [(last.spec, len(fitter.scaled)) for last, fitter in zip(lasts, fitters, strict=True)]
    for rows in alike(kinds):
        spec = lasts[rows[0]].spec
        starts = np.array([[lasts[k].point, *fitters[k].starts(spec)] for k in rows])
        scaled = np.array([fitters[k].scaled for k in rows])
        bounds = box(spec.coordinates)
        optima, _ = likelihood.best_optima(
            spec.kernels, scaled, starts, *bounds, spec.has_broad_peaks
        )
        margins |= {
            k: fitters[k].margin(spec, optimum) for k, optimum in zip(rows, optima, strict=True)
        }
    return [margins[k] for k in range(len(lasts))]


def _with_outliers_passed_over(fitter: Fitter, ranking: list[Candidate]) -> list[Candidate]:
    """The first candidate that a neighbour bears out moves ahead of those that none does."""
    for place, candidate in enumerate(ranking):
        margin = fitter.margin(candidate.spec, fitter.optimum(candidate.spec))
        if candidate.converged and not fitter.better_neighbour(margin):
            passed = [replace(other, outlying=True) for other in ranking[:place]]
            return [candidate, *passed, *ranking[place + 1 :]]
    return ranking


def fit_margin(returns: Array, choice: MarginChoice | MarginSpec) -> Margin:
    """Maximum likelihood; with parts left open, the converged candidate with the best criterion.

    A volatility model is not chosen if its forecast is far from those of all the others.
    """
    specs = [choice] if isinstance(choice, MarginSpec) else choice.candidates()
    fitter = Fitter(returns, all(spec.keeps_stale for spec in specs))
    if isinstance(choice, MarginSpec) or not choice.searches:
        return fitter.margin(specs[0], fitter.optimum(specs[0]))
    ranking = [
        Candidate(spec, fitter.loglik(optimum), optimum.converged)
        for spec in specs
        for optimum in [fitter.optimum(spec)]
    ]
    ranking.sort(
        key=lambda c: (
            not c.converged,
            criterion(choice.criterion, c.loglik, len(c.spec.coordinates), len(fitter.scaled)),
        )
    )
    if choice.volatility == AUTO:
        ranking = _with_outliers_passed_over(fitter, ranking)
    return replace(
        fitter.margin(ranking[0].spec, fitter.optimum(ranking[0].spec)), ranking=tuple(ranking)
    )


def margin_errors(margin: Margin, returns: Array) -> dict[str, float]:
    """Robust standard errors (Bollerslev and Wooldridge 1992) of the likelihood's parameters."""
    spec = margin.spec
    scaled = returns[~margin.stale(returns)] / margin.scale
    entry = INNOVATIONS[spec.innovations]

    def scored(point: Array, scores: Array) -> float:
        optimum, scores[:] = likelihood.best_optimum(
            spec.kernels, scaled, point[None], point, point
        )
        return optimum.loglik

    def named(point: Array) -> dict[str, float]:
        law = entry.law(spec.split(point)[2], scaled) if entry.parametric else margin.law
        return replace(margin, point=point, law=law).params

    return standard_errors(scored, margin.point, spec.coordinates, len(scaled), named)
