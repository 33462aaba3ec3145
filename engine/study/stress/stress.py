"""How likely a joint extreme is, and how long one waits for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd

from engine.core.errors import SettingError, listing
from engine.data.panel import Panel
from engine.dependence.tails import OBSERVED as OBSERVED
from engine.models.copulas.copula import Copula
from engine.risk.scenarios import ties, waiting
from engine.risk.scenarios.frequency import Frequency, episode_gap, frequency
from engine.risk.scenarios.waiting import Scenario
from engine.study import fits
from engine.study.context import Context, label_of
from engine.study.model import cautions, history_cautions
from engine.study.model.misfits import NEGATIVE_DEPENDENCE, misfits
from engine.study.moves import move_of
from engine.study.question import usually
from engine.study.result import LazyResult
from engine.study.stress.stress_settings import StressSettings, log_thresholds, long_run_basis

CONSISTENT = "consistent"
_NEARLY_ALL = 0.9
_VERDICTS = {-1: "too seldom", 0: CONSISTENT, 1: "too often"}


def tie_cautions(panel: Panel, met: Sequence[ties.Tie] = ()) -> list[str]:
    """Names the ties that thresholds meet, and those large enough to distort a copula's fit."""
    periods = panel.period.plural

    def tied(name: str, value: float, share: float) -> str:
        state = f"at {value:g}" if value else "unchanged"
        return f"{name} ({state} on {100 * share:.3g}% of {periods})"

    found = []
    for counted, verb in ((False, "leave out"), (True, "include")):
        if cases := [tied(tie.name, tie.value, tie.share) for tie in met if tie.counted == counted]:
            found.append(
                f"A threshold meets tied returns in {listing(cases)}. The model's chance and the "
                f"observed count both {verb} those {periods}."
            )
    commonest = {
        name: ties.commonest(panel.returns[name].dropna().to_numpy()) for name in panel.names
    }
    heavy = [
        tied(name, value, share)
        for name, (value, share) in commonest.items()
        if share >= ties.HEAVY_SHARE
    ]
    if heavy:
        found.append(
            f"Many returns are tied in {listing(heavy)}. A copula assumes no ties, so its fit is "
            "rough."
        )
    return found


@dataclass(frozen=True, eq=False, repr=False)
class Stress(LazyResult):
    """
    Attributes
    ----------
    probability, waiting_periods : float
        Under the model's copula: the chance in one period, and its inverse.
    copulas : DataFrame
        The same for each copula, with the `numerical_error` of the probability.
    thresholds : DataFrame
        By series: whether it `rises`, the percent log `return`, and its own `chance` of passing it.
    dates : Index
        When it happened.
    episodes : int
        The same, with dates at most `episode_gap` periods apart counted once.
    observed_interval : tuple of float
        The 95% interval of the probability from those dates, allowing for their clustering.
    verdicts : dict of str
        By copula: "too seldom", "too often" or "consistent" with that interval. Empty for today's
        chances, which the whole history cannot judge, and where the series share little of it.
    left_out : dict of str
        The copulas that cannot hold these series, each with the reason.
    """

    scenario: Scenario
    quantile: float | None
    """Each series' own chance, where the thresholds were set by it and not as returns."""
    _rivals: dict[str, Context]

    _headline = ("probability", "waiting_periods")

    @property
    def label(self) -> str:
        return label_of(self.model)

    @property
    def long_run(self) -> bool:
        return (self.model.volatility, self.model.dynamics) == ("constant", "static")

    @cached_property
    def _copulas(self) -> dict[str, Copula]:
        fitted = {label: fits.fit(rival) for label, rival in self._rivals.items()}
        if self.long_run:
            return {label: fit.copula.process.long_run for label, fit in fitted.items()}
        return {label: fit.copula_on(len(fit.returns)) for label, fit in fitted.items()}

    @cached_property
    def copulas(self) -> pd.DataFrame:
        rows = {}
        for label, copula in self._copulas.items():
            [probability], [error] = waiting.chances([self.scenario], copula)
            rows[label] = {
                "probability": float(probability),
                "waiting_periods": 1 / float(probability) if probability else math.inf,
                "numerical_error": float(error),
            }
        return pd.DataFrame(rows).T.rename_axis("Copula")

    @property
    def probability(self) -> float:
        return float(self.copulas.loc[self.label, "probability"])

    @property
    def waiting_periods(self) -> float:
        return float(self.copulas.loc[self.label, "waiting_periods"])

    @property
    def thresholds(self) -> pd.DataFrame:
        scenario = self.scenario
        columns = {"rises": scenario.rises, "return": scenario.returns, "chance": scenario.tails}
        return pd.DataFrame(columns, list(scenario.names))

    @property
    def threshold_moves(self) -> pd.Series:
        """As simple percentages; for levels, in points."""
        returns = self.thresholds["return"]
        return pd.Series({name: move_of(self.panel, name, own) for name, own in returns.items()})

    @cached_property
    def _seen(self) -> pd.DataFrame:
        return self.panel.returns.loc[self.panel.shared_dates()]

    @property
    def observed_periods(self) -> int:
        """Those with a return of every series, in which alone it could be seen."""
        return len(self._seen)

    @property
    def partly_seen(self) -> bool:
        """Whether those may be calmer or wilder than the histories that set the thresholds."""
        return self.observed_periods < _NEARLY_ALL * len(self.panel.returns)

    @cached_property
    def dates(self) -> pd.Index:
        returns = self._seen
        return returns.index[self.scenario.happened(returns)]

    @property
    def observed_probability(self) -> float:
        return len(self.dates) / self.observed_periods

    @property
    def episode_gap(self) -> int:
        return episode_gap(self.panel.period)

    @cached_property
    def _frequency(self) -> Frequency:
        return frequency(self.scenario, self._seen, self.episode_gap)

    @property
    def episodes(self) -> int:
        return self._frequency.episodes

    @property
    def observed_interval(self) -> tuple[float, float]:
        return self._frequency.lowest, self._frequency.highest

    @property
    def expected_count(self) -> float:
        """In a history of this length, at the model's probability."""
        return self.probability * self.observed_periods

    @cached_property
    def verdicts(self) -> dict[str, str]:
        if self.partly_seen or not (self.long_run and waiting.is_steady(fits.fit(self._context))):
            return {}
        return {
            label: _VERDICTS[self._frequency.misfit(own["probability"], own["numerical_error"])]
            for label, own in self.copulas.iterrows()
        }

    @property
    def contradicted(self) -> bool:
        return self.verdicts.get(self.label, CONSISTENT) != CONSISTENT

    @cached_property
    def left_out(self) -> dict[str, str]:
        """Where the data give a verdict on this very event, a poor fit elsewhere does not count."""
        return {
            label: fault
            for label, fault in misfits(self._rivals).items()
            if fault == NEGATIVE_DEPENDENCE or not self.verdicts
        }

    @property
    def closest(self) -> str | None:
        """The copula off by the smallest factor; one that is consistent goes before any other."""
        observed = math.log(max(self.observed_probability, 1e-300))
        chances = self.copulas["probability"].clip(lower=1e-300)

        def distance(label: str) -> tuple[bool, float]:
            return self.verdicts[label] != CONSISTENT, abs(math.log(chances[label]) - observed)

        labels = (own for own in self.verdicts if own == self.label or own not in self.left_out)
        return min(labels, key=distance, default=None)

    def _cautions(self) -> list[str]:
        return [
            *cautions.of_rivals(self._context, self._rivals),
            *tie_cautions(self.panel, self.scenario.ties),
            *history_cautions.on_shared_dates(
                self.panel, self.panel.names, "What happened is counted on"
            ),
        ]

    def _facts(self) -> dict[str, Any]:
        models = [rival.model for rival in self._rivals.values()]
        keys = [own.copula if own.motion.draws_scenarios else own.dynamics for own in models]
        copulas = self.copulas.assign(verdict=[self.verdicts.get(label) for label in self._rivals])
        return {
            **self.copulas.loc[self.label].to_dict(),
            "basis": "long-run" if self.long_run else "today",
            "quantiles": self.thresholds["chance"],
            "thresholds": self.thresholds["return"],
            "threshold_moves": self.threshold_moves,
            "copulas": copulas.set_axis(keys),
            "observed": {
                "count": len(self.dates),
                "periods": self.observed_periods,
                "dates": self.dates,
                "episodes": self.episodes,
                "episode_gap": self.episode_gap,
                "interval": self.observed_interval,
            },
            "verdict": self.verdicts.get(self.label),
            "left_out": self.left_out,
            "closest": dict(zip(self._rivals, keys, strict=True)).get(self.closest or ""),
        }


@usually(basis=long_run_basis)
def stress(context: Context, settings: StressSettings) -> Stress:
    """The chance of a joint fall, and the wait for it.

    It is for the long run, on unfiltered ranks, unless `today` or parts of the model are given.
    """
    context = context.using(series=settings.series)
    context.require_dependence()
    context.panel.shared_dates()  # Refuses series that were never seen together.
    event = settings.rising, settings.at_least
    if settings.thresholds:
        panel = context.panel
        try:
            scenario = waiting.at_returns(
                fits.fit(context), log_thresholds(panel, settings), *event
            )
        except waiting.BeyondHistory as beyond:
            text = beyond.worded(partial(move_of, panel, beyond.series))
            raise SettingError(text, "thresholds") from None
    elif settings.today:
        scenario = waiting.at_historical_quantiles(fits.fit(context), settings.quantile, *event)
    else:
        scenario = waiting.at_quantiles(fits.fit(context), settings.quantile, *event)
    quantile = None if settings.thresholds or settings.today else settings.quantile
    result = Stress(context, scenario, quantile, context.rivals(settings.stress_copulas))
    result.cautions  # noqa: B018 - fits each copula, so that a refusal comes now
    return result
