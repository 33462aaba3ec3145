"""The stress test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.copulas import FAMILIES, dynamics_for
from engine.copulas.base import Copula
from engine.dependence.tails import OBSERVED
from engine.errors import listing
from engine.figures import curves
from engine.report import words
from engine.report.blocks import Block, Chart, Finding, Note, Table
from engine.report.copula import cautions
from engine.risk import stress
from engine.risk.stress import Scenario
from engine.study import Study

COMPARED = ("gaussian", "t", "survival-gumbel", "independence")


@dataclass(frozen=True, eq=False)
class Comparison:
    """One scenario under several copulas on the same margins, the study's own among them."""

    study: Study
    scenario: Scenario
    families: Sequence[str] = COMPARED

    @cached_property
    def studies(self) -> dict[str, Study]:
        self.study.require_dependence()
        dynamics = self.study.model.dynamics
        return {
            FAMILIES[name].label: self.study.with_copula(
                name, dynamics if dynamics in dynamics_for(name) else "static"
            )
            for name in dict.fromkeys([*self.families, self.study.model.copula])
        }

    @cached_property
    def copulas(self) -> dict[str, Copula]:
        upcoming = len(self.study.panel.returns)
        return {label: study.fit.copula_on(upcoming) for label, study in self.studies.items()}

    @cached_property
    def chances(self) -> dict[str, tuple[float, float]]:
        return {label: self.scenario.chance(copula) for label, copula in self.copulas.items()}

    @property
    def own_label(self) -> str:
        return FAMILIES[self.study.model.copula].label

    @property
    def long_run(self) -> bool:
        model = self.study.model
        return (model.volatility, model.dynamics) == ("constant", "static")

    @property
    def dates(self) -> pd.Index:
        returns = self.study.panel.returns
        return returns.index[self.scenario.happened(returns)]


def waiting(probability: float) -> float:
    return 1 / max(probability, 1e-300)


def finding(comparison: Comparison) -> Finding:
    panel, scenario = comparison.study.panel, comparison.scenario
    period, days, seen = panel.period, len(panel.returns), len(comparison.dates)
    grades = scenario.grades
    depth = f"into their worst {words.percent(grades[0])}" if np.ptp(grades) == 0 else "that far"
    waits = {
        label: words.duration(waiting(p), period) for label, (p, _) in comparison.chances.items()
    }
    own = comparison.own_label
    rival = next((label for label in waits if label != own), None)
    text = (
        f"{'In the long run' if comparison.long_run else 'At current conditions'}, "
        f"{listing(scenario.names)} fall {depth} together once every {waits[own]} under the {own} copula"
    )
    text += f"; the {rival} copula would say {waits[rival]}. " if rival else ". "
    if not seen:
        return Finding(f"{text}It was not seen in {days:,} {period.plural} of data.")
    return Finding(
        f"{text}It happened {words.count(seen, 'time')}, once every {words.duration(days / seen, period)}."
    )


def table(comparison: Comparison) -> Table:
    period, days = comparison.study.panel.period, len(comparison.study.panel.returns)
    seen = len(comparison.dates)
    rows = {}
    for label, (probability, error) in (
        comparison.chances | {OBSERVED: (seen / days, 0.0)}
    ).items():
        if not probability:
            never = (
                f"Not seen in {days:,} {period.plural}"
                if label == OBSERVED
                else "Too rare to compute"
            )
            rows[label] = ["0%", never, "", ""]
            continue
        digits = int(np.clip(-math.log10(max(error / probability, 1e-9)), 1, 3))
        rows[label] = [
            f"{words.significant(100 * probability, digits)}%",
            words.capital(words.duration(waiting(probability), period)),
            words.significant(waiting(probability), digits),
            f"±{words.significant(100 * error / probability, 1)}%"
            if error > 1e-4 * probability
            else "",
        ]
    columns = ["Probability", "Once every", f"Wait in {period.plural}", "Numerical error"]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Copula")
    return Table("Probability and waiting time", frame.loc[:, (frame != "").any()])


def waiting_curves(comparison: Comparison, moving: str | None) -> list[Block]:
    panel = comparison.study.panel
    steps = stress.deepening(comparison.study.fit, comparison.scenario, moving)
    grades, below = np.array([step.grades for step in steps]), np.zeros(len(panel.names), bool)
    chances = {
        label: copula.orthant(grades, below).value for label, copula in comparison.copulas.items()
    }
    chances[OBSERVED] = np.array([step.happened(panel.returns).mean() for step in steps])
    if moving is None:
        x_title, x = "Average quantile of the thresholds (%)", 100 * grades.mean(axis=1)
    else:
        x_title = f"Threshold for {moving} ({panel.unit})"
        x = np.array([step.returns[panel.names.index(moving)] for step in steps])
    frame = pd.DataFrame(chances, pd.Index(x, name=x_title))
    waits = 1 / frame.where(frame > 0) / (panel.period.per_year or 1)
    unit = "years" if panel.period.per_year else "periods"
    who = "all thresholds deepen" if moving is None else f"the threshold for {moving} deepens"
    return [
        Chart(f"The wait as {who}", lambda: curves.waiting_times(waits, x_title, unit)),
        Note("Observed points end where the scenario no longer occurs in the data."),
        Table(f"Waiting times in {unit}", waits, 2, folded=True),
    ]


def describe(comparison: Comparison, moving: str | None = None, curves: bool = True) -> list[Block]:
    scenario, unit = comparison.scenario, comparison.study.panel.unit
    thresholds = pd.DataFrame(
        {"Quantile (%)": 100 * scenario.grades, f"Return ({unit})": scenario.returns},
        list(scenario.names),
    )
    warnings = [b for label, s in comparison.studies.items() for b in cautions(label, s.fit.copula)]
    return [
        finding(comparison),
        *warnings,
        *(waiting_curves(comparison, moving) if curves else []),
        table(comparison),
        Table("Thresholds", thresholds, 2),
    ]
