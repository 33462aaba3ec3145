"""Joint extremes: how likely they are, and how long one waits for them.

The method is that of Kole, Koedijk and Verbeek (2007).
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from engine.core.errors import InputError, require_known
from engine.core.limits import require_between
from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.process import Process
from engine.models.fitting import Fit, generator
from engine.models.margins.innovations import INNOVATIONS
from engine.models.specification import Model
from engine.numerics.compiling import Array, Mask
from engine.risk.scenarios.ties import Tie, tie_at

LONG_RUN = Model.preset(
    "classic", volatility="constant", innovations="empirical", dynamics="static"
)
"""Margins that leave returns as they came, so that grades are ranks and nothing depends on today."""
# Enough for any "at least k" of ten series; beyond it, the scenario is simulated.
MAX_ORTHANTS = 252
_DRAWS = 400_000
_MOST_NUMBERS = 4_000_000


@dataclass(frozen=True, eq=False)
class Scenario:
    """At least `at_least` series at or beyond their thresholds in the same period."""

    names: tuple[str, ...]
    tails: Array
    """Each series' own chance of being beyond its threshold."""
    returns: Array
    rises: Mask
    at_least: int
    ties: tuple[Tie, ...] = ()
    """Those that the thresholds meet."""
    ranked: bool = False
    """Whether the thresholds are the sample's own quantiles, which fixes each series' hits."""

    @property
    def grades(self) -> Array:
        return np.where(self.rises, 1 - self.tails, self.tails)

    @property
    def event(self) -> tuple[Array, Mask, int]:
        """All that its chance under a copula depends on."""
        return self.tails, self.rises, self.at_least

    @property
    def orthants(self) -> int:
        return math.comb(len(self.names), self.at_least)

    def beyond(self, values: Array, thresholds: Array) -> Mask:
        return np.where(self.rises, values >= thresholds, values <= thresholds)

    def hits(self, returns: pd.DataFrame) -> Mask:
        """As [day, series]."""
        return self.beyond(returns[list(self.names)].to_numpy(), self.returns)

    def happened(self, returns: pd.DataFrame) -> Mask:
        return self.hits(returns).sum(axis=1) >= self.at_least

    def met_by(self, scores: Array) -> Mask:
        return self.beyond(scores, special.ndtri(self.grades)).sum(axis=1) >= self.at_least


def chances(steps: Sequence[Scenario], copula: Copula) -> Probability:
    """For scenarios that differ in their thresholds alone.

    "At least k" splits, by which series are the first k to be hit, into disjoint orthants.
    """
    first = steps[0]
    grades = np.array([step.grades for step in steps])
    if direct := copula.at_least(grades, first.rises, first.at_least):
        return direct
    if first.orthants > MAX_ORTHANTS:
        rng = generator(0)
        batch = _DRAWS // 20
        samples = (copula.simulate(batch, rng) for _ in range(20))
        share = np.mean(
            [[step.met_by(sample).mean() for step in steps] for sample in samples], axis=0
        )
        return Probability(share, 3 * np.sqrt(np.maximum(share * (1 - share), 1 / _DRAWS) / _DRAWS))
    copula = copula.rough() if first.orthants > 12 else copula
    size = len(first.names)
    total = np.zeros((2, len(steps)))
    for hits in itertools.combinations(range(size), first.at_least):
        hit = np.isin(np.arange(size), hits)
        decided = np.arange(size) <= hits[-1]
        total += copula.orthant(np.where(decided, grades, 1.0), decided & (hit == first.rises))
    return Probability(*total)


def by_count(scenario: Scenario, copula: Copula) -> Array:
    """The chance that at least 1, 2 and so on of the series pass their thresholds, by simulation."""
    size = len(scenario.names)
    scores = copula.simulate(min(_DRAWS // 2, _MOST_NUMBERS // size), generator(0))
    return shares_by_count(scenario.beyond(scores, special.ndtri(scenario.grades)))


def shares_by_count(hits: Mask) -> Array:
    """Of the rows, those with at least 1, 2 and so on."""
    exactly = np.bincount(hits.sum(axis=1), minlength=hits.shape[1] + 1)
    shares: Array = exactly[::-1].cumsum()[::-1][1:] / len(hits)
    return shares


def _require_quantile(quantile: float) -> None:
    if not 0 < quantile < 1:
        raise InputError("A quantile lies between 0 and 1, such as 0.10 for the worst tenth.")


def _directions(fit: Fit, rises: Sequence[str], at_least: int | None) -> tuple[Mask, int]:
    names = list(fit.margins)
    require_known(list(rises), names)
    count = len(names) if at_least is None else at_least
    require_between(count, 1, len(names), "The number of series that must be hit")
    return np.isin(names, list(rises)), count


def _range(values: Array) -> float:
    return float(np.nanmax(values) - np.nanmin(values))


def is_steady(fit: Fit) -> bool:
    """Whether every margin is the same on all days, so that tomorrow's is the long run's."""
    return all(
        _range(path.means) + _range(path.sigmas) <= 1e-9 * path.sigmas[-1] for path in fit.paths
    )


def copula_ahead(process: Process, scores: Array, long_run: bool) -> Copula:
    """The long run's, or that of the period after `scores`."""
    return process.long_run if long_run else next(process.copulas(scores, np.array([len(scores)])))


def returns_at(fit: Fit, grades: Array) -> Array:
    """Each series' next return at its grade."""
    series = zip(fit.margins.values(), fit.paths, special.ndtri(grades), strict=True)
    return np.array([margin.next_return(path, np.array([z]))[0] for margin, path, z in series])


class BeyondHistory(InputError):
    """A threshold lies outside the returns that a series' margin is made of."""

    def __init__(self, series: str, *returns: float) -> None:
        super().__init__(series, *returns)
        self.series = series
        self.returns = returns
        """The threshold, and the lowest and highest return."""

    def worded(self, as_moves: Callable[[float], float] = float) -> str:
        threshold, low, high = map(as_moves, self.returns)
        return (
            f"The data says nothing of a return of {threshold:g} in {self.series}: its history runs "
            f"from {low:.2f} to {high:.2f}. Choose a threshold in that range."
        )

    def __str__(self) -> str:
        return self.worded()


def grade_of(fit: Fit, name: str, threshold: float) -> float:
    margin = fit.margins[name]
    path = fit.paths[list(fit.margins).index(name)]
    innovation = (threshold - path.means[-1]) / path.sigmas[-1]
    lowest, highest = margin.law.support
    if not lowest <= innovation <= highest:
        low, high = path.means[-1] + path.sigmas[-1] * np.array(margin.law.support)
        raise BeyondHistory(name, threshold, low, high)
    return float(special.ndtr(margin.law.to_scores(np.array([innovation]))[0]))


def _ties_of(
    fit: Fit, returns: Array, rises: Mask, tails: Sequence[float | None]
) -> dict[str, Tie]:
    ties = map(partial(tie_at, fit), fit.margins, returns, rises, tails)
    return {tie.name: tie for tie in ties if tie}


def _with_ties(scenario: Scenario, ties: Mapping[str, Tie]) -> Scenario:
    tails = scenario.tails.copy()
    returns = scenario.returns.copy()
    for name, tie in ties.items():
        column = scenario.names.index(name)
        tails[column] = tie.chance
        returns[column] = tie.threshold
    ranked = scenario.ranked and not ties
    return replace(scenario, tails=tails, returns=returns, ties=tuple(ties.values()), ranked=ranked)


def _beside_ties(fit: Fit, scenario: Scenario, kept: Sequence[Tie] = ()) -> Scenario:
    """For thresholds that stand for their tails. The `kept` ties are settled already."""
    ties = _ties_of(fit, scenario.returns, scenario.rises, scenario.tails.tolist())
    return _with_ties(scenario, ties | {tie.name: tie for tie in kept})


def at_quantiles(
    fit: Fit, quantile: float, rises: Sequence[str] = (), at_least: int | None = None
) -> Scenario:
    """Each series in its worst, or if it rises its best, `quantile` of the forecast distribution."""
    _require_quantile(quantile)
    up, count = _directions(fit, rises, at_least)
    tails = np.full(len(up), quantile)
    returns = returns_at(fit, np.where(up, 1 - tails, tails))
    laws = (INNOVATIONS[margin.spec.innovations] for margin in fit.margins.values())
    ranked = is_steady(fit) and not any(law.parametric for law in laws)
    # Quantiles of whole histories do not fix the hits on the dates that those share.
    ranked &= fit.copula.filled is None
    return _beside_ties(fit, Scenario(tuple(fit.margins), tails, returns, up, count, ranked=ranked))


def _at_thresholds(
    fit: Fit, returns: Array, rises: Mask, at_least: int, tail: float | None
) -> Scenario:
    """`tail` is the share of the periods that the thresholds stand for, if they stand for one."""
    ties = _ties_of(fit, returns, rises, [tail] * len(returns))
    grades = np.array(
        [
            math.nan if name in ties else grade_of(fit, name, threshold)
            for name, threshold in zip(fit.margins, returns, strict=True)
        ]
    ).clip(1e-300, 1 - 1e-16)
    tails = np.where(rises, 1 - grades, grades)
    return _with_ties(Scenario(tuple(fit.margins), tails, returns, rises, at_least), ties)


def at_returns(
    fit: Fit,
    thresholds: Mapping[str, float],
    rises: Sequence[str] = (),
    at_least: int | None = None,
) -> Scenario:
    up, count = _directions(fit, rises, at_least)
    returns = np.array([thresholds[name] for name in fit.margins], float)
    return _at_thresholds(fit, returns, up, count, None)


def at_historical_quantiles(
    fit: Fit, quantile: float, rises: Sequence[str] = (), at_least: int | None = None
) -> Scenario:
    """The same returns as in the long run, at the chances that the model gives them today."""
    _require_quantile(quantile)
    up, count = _directions(fit, rises, at_least)
    grades = np.where(up, 1 - quantile, quantile)
    returns = [
        np.quantile(fit.returns[name].dropna(), grade, method="weibull")
        for name, grade in zip(fit.margins, grades, strict=True)
    ]
    return _at_thresholds(fit, np.array(returns), up, count, quantile)


def deepening(fit: Fit, scenario: Scenario, name: str | None) -> list[Scenario]:
    """The scenario with one series' threshold, or with all, moving out to a tenth of its chance."""
    moving = np.array([name in (None, other) for other in scenario.names])
    if scenario.orthants * len(scenario.names) <= 12:
        points = 13
    elif scenario.orthants <= 20:
        points = 7
    else:
        points = 3
    kept = [tie for tie in scenario.ties if name not in (None, tie.name)]
    steps = [scenario]
    for factor in np.geomspace(1, 0.1, points)[1:]:
        step = replace(scenario, tails=scenario.tails * np.where(moving, factor, 1))
        step = replace(step, returns=returns_at(fit, step.grades.clip(max=1 - 1e-16)))
        step = _beside_ties(fit, step, kept)
        # Several steps can end on the same side of a tie.
        if step.tails[moving].sum() < steps[-1].tails[moving].sum():
            steps.append(step)
    return steps
