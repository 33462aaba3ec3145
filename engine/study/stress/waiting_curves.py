"""The wait as thresholds deepen, with its uncertainty."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.settings import Settings, setting
from engine.dependence.tails import OBSERVED
from engine.models.copulas.copula import Copula
from engine.models.copulas.fit import FitOptions
from engine.models.fitting import fit_copula, generator
from engine.models.specification import Model
from engine.numerics.compiling import Array, Indices, Mask
from engine.risk.scenarios import waiting
from engine.risk.scenarios.frequency import frequency
from engine.risk.scenarios.waiting import Scenario
from engine.runtime.parallel import Progress, run_all
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.question import usually
from engine.study.result import LazyResult
from engine.study.stress.stress import Stress, stress
from engine.study.stress.stress_settings import StressSettings, long_run_basis

BAND_REPLICATES = 40
_MAX_ORTHANTS_WITH_BANDS = 12


@dataclass(frozen=True)
class CurveSettings(Settings, section="pages"):
    stress_moving: str | None = setting(
        None,
        "In the chart, deepen",
        "The one series whose threshold deepens; by default all do.",
        keyword="deepen",
        menu=lambda context, values: menus.named(values["stress_series"]),
        unset="All thresholds",
    )
    bands: bool = setting(True, "95% bands", "Refits each copula to resampled data, for its range.")


@dataclass(frozen=True, eq=False, repr=False)
class WaitingCurves(LazyResult):
    """
    Attributes
    ----------
    waits, shortest, longest : DataFrame
        For each copula and the data, in years (periods, without dates): the wait and its 95% range.
        The index is the thresholds' average chance in percent, or the deepened series' return.
    stress
        The scenario that the curves start from.
    """

    stress: Stress
    settings: CurveSettings
    waits: pd.DataFrame
    shortest: pd.DataFrame
    longest: pd.DataFrame
    has_bands: bool
    too_slow: list[str]
    """The copulas that have no band."""

    def _cautions(self) -> list[str]:
        return self.stress.cautions

    def _facts(self) -> dict[str, Any]:
        tables = {"waits": self.waits, "shortest": self.shortest, "longest": self.longest}
        return {
            "unit": "years" if self.panel.period.per_year else "periods",
            "steps": self.waits.index,
            **{name: table.to_dict("list") for name, table in tables.items()},
        }


def _resampled(present: Mask, block: int, rng: np.random.Generator) -> Indices:
    """Within each stretch that has the same series, so that every overlap keeps its length."""
    edges = np.flatnonzero((present[1:] != present[:-1]).any(axis=1)) + 1
    stretches = np.split(np.arange(len(present)), edges)
    return np.concatenate([own[waiting.resampled_days(len(own), block, rng)] for own in stretches])


@dataclass(frozen=True, eq=False)
class _Refit:
    """Without the fit itself, so that it is quick to send to another process."""

    model: Model
    options: FitOptions
    scores: Array
    real_scores: Array
    long_run: bool

    def __call__(self, number: int) -> Copula:
        block = 21 if self.model.dynamics == "static" else 250
        rng = generator(self.options.seed, number)
        days = _resampled(~np.isnan(self.real_scores), block, rng)
        process = fit_copula(self.real_scores[days], self.model, self.options).process
        if self.long_run:
            return process.long_run
        return next(process.copulas(self.scores, np.array([len(self.scores)])))


def band_widths(context: Context, long_run: bool, steps: list[Scenario]) -> Array:
    """The factor either way that holds 95% of the waiting times of refitted copulas."""

    def refitted(progress: Progress | None) -> list[Copula]:
        fit = fits.fit(context)
        refit = _Refit(fit.model, fits.fit_options(context), fit.scores, fit.real_scores, long_run)
        return run_all(refit, range(BAND_REPLICATES), context.executor, progress)

    copulas = context.cached("parameter uncertainty", (fits.identity(context), long_run), refitted)
    # The width changes slowly, so thresholds on a coarse grid let a slider find it in the cache.
    ends = [
        replace(step, tails=special.expit(np.round(2 * special.logit(step.tails)) / 2))
        for step in (steps[0], steps[-1])
    ]

    def spread(_: object) -> Array:
        found = [waiting.chances(ends, copula.rough()).value for copula in copulas]
        deviations: Array = np.log(np.clip(found, 1e-300, None)).std(axis=0, ddof=1)
        return deviations.clip(max=5)

    where = [(step.tails, step.rises, step.at_least) for step in ends]
    first, last = context.cached("bands", (fits.identity(context), long_run, where), spread)
    return np.exp(1.96 * np.linspace(first, last, len(steps)))


def curves_of(start: Stress, settings: CurveSettings) -> WaitingCurves:
    context = start._context
    returns = start._seen
    moving = settings.stress_moving
    steps = waiting.deepening(fits.fit(context), start.scenario, moving)
    if moving is None:
        places = [100 * step.tails.mean() for step in steps]
    else:
        places = [step.returns[context.panel.names.index(moving)] for step in steps]

    def as_waits(columns: dict[str, Array]) -> pd.DataFrame:
        table = pd.DataFrame(columns, places)
        return 1 / table.where(table > 0) / (context.panel.period.per_year or 1)

    has_bands = settings.bands and start.scenario.orthants <= _MAX_ORTHANTS_WITH_BANDS
    chances: dict[str, Array] = {}
    lowest: dict[str, Array] = {}
    highest: dict[str, Array] = {}
    too_slow = []
    for label, copula in start._copulas.items():
        rival = start._rivals[label]
        value, error = waiting.chances(steps, copula.rough())
        chances[label] = np.where(value > error, value, 0)
        if copula.simulated or not rival.model.motion.draws_scenarios:
            too_slow.append(label)
        elif has_bands and copula.parameter_count:
            width = band_widths(rival, start.long_run, steps)
            lowest[label] = chances[label] / width
            highest[label] = chances[label] * width
    seen = [frequency(step, returns, start.episode_gap) for step in steps]
    chances[OBSERVED] = np.array([own.count for own in seen]) / len(returns)
    lowest[OBSERVED] = np.array([own.lowest for own in seen])
    highest[OBSERVED] = np.array([own.highest for own in seen])
    waits, shortest, longest = map(as_waits, (chances, highest, lowest))
    return WaitingCurves(context, start, settings, waits, shortest, longest, has_bands, too_slow)


@usually(basis=long_run_basis)
def waiting_curves(
    context: Context, scenario: StressSettings, settings: CurveSettings
) -> WaitingCurves:
    """The wait for a joint fall as its thresholds deepen, under each copula and in the data."""
    return curves_of(stress(context, scenario), settings)
