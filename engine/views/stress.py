"""The stress test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from engine.copulas import families_for
from engine.copulas.copula import Copula
from engine.copulas.fit import FitOptions
from engine.dependence.tails import OBSERVED
from engine.errors import listing
from engine.figures import curves
from engine.model import fit_copula, generator
from engine.numerics.compiling import Array
from engine.risk.stress import waiting as stress
from engine.risk.stress.waiting import LONG_RUN, Scenario
from engine.runtime.parallel import run_all
from engine.specification import Model
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.copula import cautions

COMPARED = ("gaussian", "t", "survival-gumbel", "independence")
SEQUENTIAL = "sequential"
ALL = ("all",)
BAND_REPLICATES = 40
_MAX_ORTHANTS_WITH_BANDS = 12


def long_run(study: Study, names: Sequence[str] | None = None) -> Study:
    """The study's copula, static, on the returns of these series as they came."""
    return study.using(replace(LONG_RUN, copula=study.model.copula), names)


def rivals(study: Study, families: Sequence[str]) -> dict[str, Study]:
    """By label: each family on the study's margins, with its dynamics where the family has them."""
    study.require_dependence()
    found = {}
    for name in families:
        own = study.with_copula("t", SEQUENTIAL) if name == SEQUENTIAL else study.with_family(name)
        found[label_of(own.model)] = own
    return found


def label_of(model: Model) -> str:
    return model.family.label if model.motion.draws_scenarios else model.motion.label


@dataclass(frozen=True, eq=False)
class Comparison:
    """One scenario under several copulas on the same margins."""

    study: Study
    scenario: Scenario
    families: Sequence[str] = COMPARED

    @cached_property
    def studies(self) -> dict[str, Study]:
        return rivals(self.study, self.families) | {label_of(self.study.model): self.study}

    @cached_property
    def copulas(self) -> dict[str, Copula]:
        return {label: self._copula(own) for label, own in self.studies.items()}

    def _copula(self, study: Study) -> Copula:
        return (
            study.fit.copula.process.long_run
            if self.long_run
            else study.fit.copula_on(len(study.panel.returns))
        )

    @cached_property
    def chances(self) -> dict[str, tuple[float, float]]:
        found = {
            label: stress.chances([self.scenario], copula) for label, copula in self.copulas.items()
        }
        return {
            label: (float(value[0]), float(error[0])) for label, (value, error) in found.items()
        }

    @property
    def long_run(self) -> bool:
        return (self.study.model.volatility, self.study.model.dynamics) == ("constant", "static")

    @property
    def dates(self) -> pd.Index:
        returns = self.study.panel.returns
        return returns.index[self.scenario.happened(returns)]


@dataclass(frozen=True)
class StressTest:
    stress_series: tuple[str, ...] | None = None
    quantile: float = 0.1
    thresholds: dict[str, float] | None = None
    """Returns by series, in place of the quantile."""
    rises: tuple[str, ...] = ()
    at_least: int | None = None
    today: bool = False
    stress_copulas: tuple[str, ...] = COMPARED

    @property
    def rising(self) -> tuple[str, ...]:
        return (self.stress_series or ()) if self.rises == ALL else self.rises

    def among(self, names: list[str]) -> "StressTest":
        """For other data: with the series that are still there, or else the first three."""
        series = tuple(name for name in self.stress_series or () if name in names)
        series = series if series or self.stress_series == () else tuple(names[:3])
        return replace(
            self,
            stress_series=series,
            thresholds=self.thresholds if set(self.thresholds or ()) == set(series) else None,
            rises=ALL
            if self.rises == ALL
            else tuple(name for name in self.rises if name in series),
            at_least=self.at_least if 0 < (self.at_least or 0) < len(series) else None,
            stress_copulas=tuple(
                name
                for name in self.stress_copulas
                if name in (*families_for(len(series)), SEQUENTIAL)
            ),
        )

    def basis(self, study: Study) -> Study:
        return study if self.today else long_run(study)

    def comparison(self, study: Study) -> Comparison:
        """`study` has the model to use; `basis` gives the usual one."""
        series = tuple(
            self.thresholds
            or (study.panel.names if self.stress_series is None else self.stress_series)
        )
        study, rises = study.using(series=series), replace(self, stress_series=series).rising
        study.require_dependence()
        if self.thresholds:
            scenario = stress.at_returns(study.fit, self.thresholds, rises, self.at_least)
        else:
            build = stress.at_historical_quantiles if self.today else stress.at_quantiles
            scenario = build(study.fit, self.quantile, rises, self.at_least)
        return Comparison(study, scenario, self.stress_copulas)


def waiting(probability: float) -> float:
    return 1 / max(probability, 1e-300)


def _event(scenario: Scenario) -> str:
    tails, rises, size = scenario.tails, scenario.rises, len(scenario.names)
    who = (
        listing(scenario.names)
        if scenario.at_least == size
        else f"at least {scenario.at_least} of {listing(scenario.names)}"
    )
    if rises.any() and not rises.all():
        return f"{who} pass their thresholds together ({listing(np.array(scenario.names)[rises], 3)} upwards)"
    verb, end = ("rise", "best") if rises.all() else ("fall", "worst")
    return (
        f"{who} {verb} "
        f"{f'into their {end} {words.percent(tails[0])}' if np.ptp(tails) == 0 else 'that far'} together"
    )


def _wait(probability: float, error: float, comparison: Comparison) -> str:
    period = comparison.study.panel.period
    if probability <= error:
        return f"{words.duration(waiting(probability + error), period)} or longer"
    return words.duration(waiting(probability), period, _digits(probability, error, 2))


def _digits(probability: float, error: float, most: int) -> int:
    """As many as the numerical error supports."""
    return int(np.clip(1 - math.log10(max(2 * error / probability, 1e-9)), 1, most))


def finding(comparison: Comparison) -> Finding:
    panel, own = comparison.study.panel, label_of(comparison.study.model)
    period, days, seen = panel.period, len(panel.returns), len(comparison.dates)
    waits = {label: _wait(*chance, comparison) for label, chance in comparison.chances.items()}
    rival = next((label for label in waits if label != own), None)
    basis = (
        "In the long run" if comparison.long_run else "If today's volatility and dependence held"
    )
    text = f"{basis}, {_event(comparison.scenario)} once every {waits[own]} under the {own} copula"
    text += f"; the {rival} copula would say {waits[rival]}. " if rival else ". "
    if not seen:
        return Finding(f"{text}It was not seen in {days:,} {period.plural} of data.")
    return Finding(
        f"{text}It happened {words.count(seen, 'time')}, once every {words.duration(days / seen, period)}."
    )


def table(comparison: Comparison) -> Table:
    period, days = comparison.study.panel.period, len(comparison.study.panel.returns)
    rows = {}
    for label, (probability, error) in comparison.chances.items():
        wait = words.capital(_wait(probability, error, comparison))
        if probability <= error:
            rows[label] = [
                f"Below {words.significant(100 * (probability + error), 1)}%",
                wait,
                "",
                "Too rare to resolve",
            ]
            continue
        digits = _digits(probability, error, 3)
        remark = (
            f"Numerical error ±{words.significant(100 * error / probability, 1)}%"
            if error > 5e-4 * probability
            else ""
        )
        rows[label] = [
            f"{words.significant(100 * probability, digits)}%",
            wait,
            words.significant(waiting(probability), digits),
            remark,
        ]
    rows[OBSERVED] = ["0%", f"Not seen in {days:,} {period.plural}", "", ""]
    if seen := len(comparison.dates):
        longest, shortest = (
            words.duration(1 / float(p), period)
            for p in stress.count_interval(np.array(seen), days)
        )
        wait = words.duration(days / seen, period)
        rows[OBSERVED] = [
            f"{words.significant(100 * seen / days, 3)}%",
            wait,
            words.significant(days / seen, 3),
            f"95%: {shortest} to {longest}",
        ]
    columns = ["Probability", "Once every", f"Wait in {period.plural}", "Precision"]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Copula")
    return Table("Probability and waiting time", frame.loc[:, (frame != "").any()])


def _refitted(
    scores: Array, model: Model, settings: FitOptions, long_run: bool, number: int
) -> Copula:
    block = 21 if model.dynamics == "static" else 250
    days = stress.resampled_days(len(scores), block, generator(settings.seed, number))
    process = fit_copula(scores[days], model, settings).process
    return process.long_run if long_run else next(process.copulas(scores, np.array([len(scores)])))


def _band_widths(comparison: Comparison, label: str, steps: list[Scenario]) -> Array:
    """The factor either way that holds 95% of the waiting times of refitted copulas."""
    study = comparison.studies[label]
    refit = partial(_refitted, study.fit.scores, study.model, study.settings, comparison.long_run)
    copulas = study.cached(
        "parameter uncertainty",
        (study.identity, comparison.long_run),
        lambda progress: run_all(refit, range(BAND_REPLICATES), study.executor, progress),
    )
    # The width changes slowly, so thresholds on a coarse grid let a slider find it in the cache.
    ends = [
        replace(own, tails=special.expit(np.round(2 * special.logit(own.tails)) / 2))
        for own in (steps[0], steps[-1])
    ]

    def spread(_: object) -> Array:
        found = [stress.chances(ends, copula.rough()).value for copula in copulas]
        deviations: Array = np.log(np.clip(found, 1e-300, None)).std(axis=0, ddof=1)
        return deviations.clip(max=5)

    where = [(own.tails, own.rises, own.at_least) for own in ends]
    first, last = study.cached("bands", (study.identity, comparison.long_run, where), spread)
    return np.exp(1.96 * np.linspace(first, last, len(steps)))


def waiting_curves(comparison: Comparison, moving: str | None, bands: bool) -> list[Block]:
    panel = comparison.study.panel
    steps = stress.deepening(comparison.study.fit, comparison.scenario, moving)
    if moving is None:
        x_title, x = (
            "Average chance of each threshold (%)",
            [100 * step.tails.mean() for step in steps],
        )
    else:
        x_title, x = (
            f"Threshold for {moving} ({panel.unit})",
            [step.returns[panel.names.index(moving)] for step in steps],
        )
    per_unit, unit = (panel.period.per_year, "years") if panel.period.per_year else (1, "periods")

    def waits_of(columns: dict[str, Array]) -> pd.DataFrame:
        frame = pd.DataFrame(columns, pd.Index(x, name=x_title))
        return 1 / frame.where(frame > 0) / per_unit

    found = {
        label: stress.chances(steps, copula.rough()) for label, copula in comparison.copulas.items()
    }
    chances = {label: np.where(value > error, value, 0) for label, (value, error) in found.items()}
    seen = np.array([step.happened(panel.returns).sum() for step in steps])
    ranges = {}
    note = (
        "Bars are 95% intervals for the data if days were independent; clustering makes the "
        "true ones wider."
    )
    if bands and comparison.scenario.orthants <= _MAX_ORTHANTS_WITH_BANDS:
        slow = {
            label
            for label, own in comparison.studies.items()
            if not own.model.motion.draws_scenarios or comparison.copulas[label].simulated
        }
        widths = {
            label: _band_widths(comparison, label, steps)
            for label in chances.keys() - slow
            if comparison.copulas[label].parameter_count
        }
        ranges = {
            label: (chances[label] / width, chances[label] * width)
            for label, width in widths.items()
        }
        note = (
            f"Bands are 95% ranges from {BAND_REPLICATES} refits to resampled "
            f"data{f', and too slow for {listing(slow)}' if slow else ''}. {note}"
        )
    elif bands:
        note = f"This scenario has too many combinations for bands. {note}"
    ranges[OBSERVED] = stress.count_interval(seen, len(panel.returns))
    waits = waits_of(chances | {OBSERVED: seen / len(panel.returns)})
    longest, shortest = (
        waits_of({label: ends[k] for label, ends in ranges.items()}) for k in (0, 1)
    )
    who = "all thresholds deepen" if moving is None else f"the threshold for {moving} deepens"
    return [
        Chart(f"The wait as {who}", lambda: curves.waiting_times(waits, shortest, longest, unit)),
        Note(note),
        Table(
            f"Waiting times in {unit}",
            pd.concat([waits, shortest.add_suffix(", from"), longest.add_suffix(", to")], axis=1),
            2,
            folded=True,
        ),
    ]


def describe(comparison: Comparison) -> list[Block]:
    scenario, unit = comparison.scenario, comparison.study.panel.unit
    thresholds = pd.DataFrame(
        {
            "Direction": np.where(scenario.rises, "At or above", "At or below"),
            f"Return ({unit})": scenario.returns,
            "Chance on its own (%)": 100 * scenario.tails,
        },
        list(scenario.names),
    )
    warnings = [b for label, s in comparison.studies.items() for b in cautions(label, s.fit.copula)]
    return [finding(comparison), *warnings, table(comparison), Table("Thresholds", thresholds, 2)]
