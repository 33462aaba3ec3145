"""How likely a joint extreme is, and how long one waits for it."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import pandas as pd

from engine.core.errors import SettingError
from engine.dependence.tails import OBSERVED as OBSERVED
from engine.models.copulas.copula import Copula
from engine.models.fitting import Fit
from engine.risk.scenarios import waiting
from engine.risk.scenarios.frequency import Frequency, episode_gap, frequency
from engine.risk.scenarios.waiting import Scenario
from engine.study import fits
from engine.study.context import SEQUENTIAL, Context, label_of
from engine.study.model import fit_warnings, history_warnings
from engine.study.model.misfits import NEGATIVE_DEPENDENCE, misfits
from engine.study.moves import move_of
from engine.study.question import usually
from engine.study.result import Basis, StudyResult
from engine.study.stress.headline import bic_by_copula
from engine.study.stress.stress_settings import StressSettings, log_thresholds, long_run_basis
from engine.study.stress.tie_warnings import tie_warnings

CONSISTENT = "consistent"
_NEARLY_ALL = 0.9
_VERDICTS = {-1: "too seldom", 0: CONSISTENT, 1: "too often"}


@dataclass(frozen=True, eq=False, repr=False)
class Stress(StudyResult):
    """
    Attributes
    ----------
    probability, waiting_periods : float
        Under the copula that leads, `model.copula`: the chance in one period, and its inverse.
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
    bic : dict of float
        Of the "t" and the "factor" copula, where the lower one was taken as the model's.
    by_count : DataFrame
        For each copula and the data: the periods in which at least so many series pass their
        thresholds, in a history of this length.
    """

    scenario: Scenario
    quantile: float | None
    """Each series' own chance, where the thresholds were set by it and not as returns."""
    long_run: bool
    fit: Fit
    fitted_copulas: dict[str, Copula]
    copula_names: dict[str, str]
    """By label, the name that the settings and the JSON use."""
    copulas: pd.DataFrame
    dates: pd.Index
    observed_periods: int
    """Those with a return of every series, in which alone it could be seen."""
    observed: Frequency
    misfits: dict[str, str]
    bic: dict[str, float]

    _headline = ("probability", "waiting_periods")

    @property
    def label(self) -> str:
        return label_of(self.model)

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
        return pd.Series(
            {name: move_of(self.panel, name, value) for name, value in returns.items()}
        )

    @property
    def partly_seen(self) -> bool:
        """Whether those may be calmer or wilder than the histories that set the thresholds."""
        return self.observed_periods < _NEARLY_ALL * len(self.panel.returns)

    @property
    def observed_probability(self) -> float:
        return len(self.dates) / self.observed_periods

    @property
    def episode_gap(self) -> int:
        return episode_gap(self.panel.period)

    @property
    def episodes(self) -> int:
        return self.observed.episodes

    @property
    def observed_interval(self) -> tuple[float, float]:
        return self.observed.lowest, self.observed.highest

    @property
    def expected_count(self) -> float:
        """In a history of this length, at the model's probability."""
        return self.probability * self.observed_periods

    @cached_property
    def by_count(self) -> pd.DataFrame:
        shares = {
            label: waiting.by_count(self.scenario, copula)
            for label, copula in self.fitted_copulas.items()
            if self.copula_names[label] != SEQUENTIAL
        }
        seen = self.panel.returns.loc[self.panel.shared_dates()]
        shares[OBSERVED] = waiting.shares_by_count(self.scenario.hits(seen))
        counts = pd.RangeIndex(1, len(self.scenario.names) + 1, name="At least")
        table = pd.DataFrame(shares, counts)
        # The event that was asked about is known more exactly than these draws give it.
        exact = self.copulas["probability"].reindex(table.columns.drop(OBSERVED))
        table.loc[self.scenario.at_least, exact.index] = exact
        return table * self.observed_periods

    @cached_property
    def verdicts(self) -> dict[str, str]:
        if self.partly_seen or not (self.long_run and waiting.is_steady(self.fit)):
            return {}
        return {
            label: _VERDICTS[self.observed.misfit(row["probability"], row["numerical_error"])]
            for label, row in self.copulas.iterrows()
        }

    @property
    def contradicted(self) -> bool:
        return self.verdicts.get(self.label, CONSISTENT) != CONSISTENT

    @cached_property
    def left_out(self) -> dict[str, str]:
        """Where the data give a verdict on this very event, a poor fit elsewhere does not count."""
        return {
            label: fault
            for label, fault in self.misfits.items()
            if fault == NEGATIVE_DEPENDENCE or not self.verdicts
        }

    @property
    def closest(self) -> str | None:
        """The copula off by the smallest factor; one that is consistent goes before any other."""
        observed = math.log(max(self.observed_probability, 1e-300))
        chances = self.copulas["probability"].clip(lower=1e-300)

        def distance(label: str) -> tuple[bool, float]:
            return self.verdicts[label] != CONSISTENT, abs(math.log(chances[label]) - observed)

        labels = [
            label for label in self.verdicts if label == self.label or label not in self.left_out
        ]
        return min(labels, key=distance, default=None)

    def _facts(self) -> dict[str, Any]:
        verdicts = [self.verdicts.get(label) for label in self.copulas.index]
        return {
            **self.copulas.loc[self.label].to_dict(),
            "basis": "long-run" if self.long_run else "today",
            "quantiles": self.thresholds["chance"],
            "thresholds": self.thresholds["return"],
            "threshold_moves": self.threshold_moves,
            "copulas": self.copulas.assign(verdict=verdicts).rename(index=self.copula_names),
            "observed": {
                "count": len(self.dates),
                "periods": self.observed_periods,
                "dates": self.dates,
                "episodes": self.episodes,
                "episode_gap": self.episode_gap,
                "interval": self.observed_interval,
            },
            "verdict": self.verdicts.get(self.label),
            "bic": self.bic,
            "left_out": self.left_out,
            "closest": self.copula_names.get(self.closest or ""),
        }


class Stressed(NamedTuple):
    context: Context
    """The stressed series under the copula that leads."""
    rivals: dict[str, Context]
    """By label, under each copula that is compared."""
    bic: dict[str, float]


def stressed(context: Context, settings: StressSettings) -> Stressed:
    context = context.using(series=settings.series)
    if bic := {} if settings.today else bic_by_copula(context):
        context = context.with_copula(min(bic, key=bic.__getitem__))
    return Stressed(context, context.rivals(settings.stress_copulas), bic)


def _scenario(context: Context, settings: StressSettings) -> Scenario:
    fit = fits.fit(context)
    event = settings.rising, settings.at_least
    if not settings.thresholds:
        at_quantiles = waiting.at_historical_quantiles if settings.today else waiting.at_quantiles
        return at_quantiles(fit, settings.quantile, *event)
    try:
        return waiting.at_returns(fit, log_thresholds(context.panel, settings), *event)
    except waiting.BeyondHistory as beyond:
        text = beyond.worded(partial(move_of, context.panel, beyond.series))
        raise SettingError(text, "thresholds") from None


def _chance(rival: Context, copula: Copula, scenario: Scenario, long_run: bool) -> dict[str, float]:
    [probability], [error] = rival.kept(
        ("chance", fits.identity(rival), long_run, scenario.event),
        lambda: waiting.chances([scenario], copula),
    )
    return {
        "probability": float(probability),
        "waiting_periods": 1 / float(probability) if probability else math.inf,
        "numerical_error": float(error),
    }


def stress_among(among: Stressed, settings: StressSettings) -> Stress:
    context, rivals, bic = among
    panel = context.panel
    seen = panel.returns.loc[panel.shared_dates()]
    scenario = _scenario(context, settings)
    long_run = (context.model.volatility, context.model.dynamics) == ("constant", "static")
    copulas, names, chances = {}, {}, {}
    for label, rival in rivals.items():
        fit, model = fits.fit(rival), rival.model
        copulas[label] = waiting.copula_ahead(fit.copula.process, fit.scores, long_run)
        names[label] = model.copula if model.motion.draws_scenarios else model.dynamics
        chances[label] = _chance(rival, copulas[label], scenario, long_run)
    warnings = [
        *fit_warnings.of_rivals(context, rivals),
        *tie_warnings(panel, scenario.ties),
        *history_warnings.on_shared_dates(panel, panel.names, "What happened is counted on"),
    ]
    return Stress(
        Basis.of(context, warnings),
        scenario,
        quantile=None if settings.thresholds or settings.today else settings.quantile,
        long_run=long_run,
        fit=fits.fit(context),
        fitted_copulas=copulas,
        copula_names=names,
        copulas=pd.DataFrame(chances).T.rename_axis("Copula"),
        dates=seen.index[scenario.happened(seen)],
        observed_periods=len(seen),
        observed=frequency(scenario, seen, episode_gap(panel.period)),
        misfits=misfits(rivals),
        bic=bic,
    )


@usually(basis=long_run_basis)
def stress(context: Context, settings: StressSettings) -> Stress:
    """The chance of a joint fall, and the wait for it.

    It is for the long run, on unfiltered ranks, unless `today` or parts of the model are given.
    """
    return stress_among(stressed(context, settings), settings)
