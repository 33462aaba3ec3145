"""The wait as thresholds deepen, with its uncertainty."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.settings import Settings, setting
from engine.dependence.tails import OBSERVED
from engine.models.copulas.copula import Copula
from engine.numerics.compiling import Array
from engine.risk.scenarios import bands, waiting
from engine.risk.scenarios.frequency import frequency
from engine.risk.scenarios.waiting import Scenario
from engine.runtime.parallel import Progress, run_all
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.question import usually
from engine.study.result import StudyResult
from engine.study.stress.stress import Stress, stress_among, stressed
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
class WaitingCurves(StudyResult):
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
    too_slow: list[str]
    """The copulas that have no band."""

    @property
    def has_bands(self) -> bool:
        return _has_bands(self.stress, self.settings)

    def _facts(self) -> dict[str, Any]:
        tables = {"waits": self.waits, "shortest": self.shortest, "longest": self.longest}
        return {
            "unit": "years" if self.panel.period.per_year else "periods",
            "steps": self.waits.index,
            **{name: table.to_dict("list") for name, table in tables.items()},
        }


def _has_bands(start: Stress, settings: CurveSettings) -> bool:
    return settings.bands and start.scenario.orthants <= _MAX_ORTHANTS_WITH_BANDS


def band_widths(context: Context, long_run: bool, steps: list[Scenario]) -> Array:
    """The factor either way that holds 95% of the waiting times of refitted copulas."""

    def refitted(progress: Progress | None) -> list[Copula]:
        fit = fits.fit(context)
        options = fits.fit_options(context)
        refit = bands.Refit(fit.model, options, fit.scores, fit.real_scores, long_run)
        return run_all(refit, range(BAND_REPLICATES), context.executor, progress)

    copulas = context.cached("parameter uncertainty", (fits.identity(context), long_run), refitted)
    ends = [bands.on_coarse_grid(step) for step in (steps[0], steps[-1])]
    first, last = context.cached(
        "bands",
        (fits.identity(context), long_run, [step.event for step in ends]),
        lambda _: bands.log_spread(ends, copulas),
    )
    return np.exp(1.96 * np.linspace(first, last, len(steps)))


def _curves(
    start: Stress,
    settings: CurveSettings,
    steps: list[Scenario],
    widths: dict[str, Array],
    too_slow: list[str],
) -> WaitingCurves:
    panel = start.panel
    if settings.stress_moving is None:
        places = [100 * step.tails.mean() for step in steps]
    else:
        places = [step.returns[panel.names.index(settings.stress_moving)] for step in steps]

    def as_waits(columns: dict[str, Array]) -> pd.DataFrame:
        table = pd.DataFrame(columns, places)
        return 1 / table.where(table > 0) / (panel.period.per_year or 1)

    chances: dict[str, Array] = {}
    for label, copula in start.fitted_copulas.items():
        value, error = waiting.chances(steps, copula.rough())
        chances[label] = np.where(value > error, value, 0)
    lowest = {label: chances[label] / width for label, width in widths.items()}
    highest = {label: chances[label] * width for label, width in widths.items()}
    returns = panel.returns.loc[panel.shared_dates()]
    frequencies = [frequency(step, returns, start.episode_gap) for step in steps]
    chances[OBSERVED] = np.array([seen.count for seen in frequencies]) / len(returns)
    lowest[OBSERVED] = np.array([seen.lowest for seen in frequencies])
    highest[OBSERVED] = np.array([seen.highest for seen in frequencies])
    waits, shortest, longest = map(as_waits, (chances, highest, lowest))
    return WaitingCurves(start.basis, start, settings, waits, shortest, longest, too_slow)


def curves_without_bands(start: Stress) -> WaitingCurves:
    steps = waiting.deepening(start.fit, start.scenario, None)
    return _curves(start, CurveSettings(bands=False), steps, widths={}, too_slow=[])


@usually(basis=long_run_basis)
def waiting_curves(
    context: Context, scenario: StressSettings, settings: CurveSettings
) -> WaitingCurves:
    """The wait for a joint fall as its thresholds deepen, under each copula and in the data."""
    among = stressed(context, scenario)
    start, rivals = stress_among(among, scenario), among.rivals
    steps = waiting.deepening(start.fit, start.scenario, settings.stress_moving)
    widths, too_slow = {}, []
    for label, copula in start.fitted_copulas.items():
        if copula.simulated or not rivals[label].model.motion.draws_scenarios:
            too_slow.append(label)
        elif _has_bands(start, settings) and copula.parameter_count:
            widths[label] = band_widths(rivals[label], start.long_run, steps)
    return _curves(start, settings, steps, widths, too_slow)
