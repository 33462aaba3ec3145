"""How uncertain a waiting time is: copulas refitted to resampled data, and their spread."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.models.copulas.copula import Copula
from engine.models.copulas.fit import FitOptions
from engine.models.fitting import fit_copula, generator
from engine.models.specification import Model
from engine.numerics.compiling import Array, Indices, Mask
from engine.risk.scenarios.waiting import Scenario, chances, copula_ahead


def resampled_days(count: int, block: int, rng: np.random.Generator) -> Indices:
    """A circular block bootstrap, which keeps clusters of turbulent days together."""
    block = max(1, min(block, count // 8))
    starts = rng.integers(count, size=-(-count // block))
    return ((starts[:, None] + np.arange(block)) % count).ravel()[:count]


def _resampled_within_stretches(present: Mask, block: int, rng: np.random.Generator) -> Indices:
    """Within each stretch that has the same series, so that every overlap keeps its length."""
    edges = np.flatnonzero((present[1:] != present[:-1]).any(axis=1)) + 1
    stretches = np.split(np.arange(len(present)), edges)
    return np.concatenate([days[resampled_days(len(days), block, rng)] for days in stretches])


@dataclass(frozen=True, eq=False)
class Refit:
    """Without the fit itself, so that it is quick to send to another process."""

    model: Model
    options: FitOptions
    scores: Array
    real_scores: Array
    long_run: bool

    def __call__(self, number: int) -> Copula:
        block = 21 if self.model.dynamics == "static" else 250
        rng = generator(self.options.seed, number)
        days = _resampled_within_stretches(~np.isnan(self.real_scores), block, rng)
        process = fit_copula(self.real_scores[days], self.model, self.options).process
        return copula_ahead(process, self.scores, self.long_run)


def on_coarse_grid(scenario: Scenario) -> Scenario:
    """A band's width changes slowly, so that nearby thresholds can share one."""
    return replace(scenario, tails=special.expit(np.round(2 * special.logit(scenario.tails)) / 2))


def log_spread(steps: Sequence[Scenario], copulas: Sequence[Copula]) -> Array:
    """For each step, the standard deviation of its log chance among the copulas."""
    values = [chances(steps, copula.rough()).value for copula in copulas]
    deviations: Array = np.log(np.clip(values, 1e-300, None)).std(axis=0, ddof=1)
    return deviations.clip(max=5)
