"""A whole report: findings, the chosen sections, and an appendix."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

import engine
from engine.data.kinds import KINDS
from engine.data.panel import CALENDARS, REPEATS, data_fingerprint
from engine.data.quality import all_warnings
from engine.errors import InputError, listing, look_up
from engine.export.settings import Choices, Contents, Contestants, Positions, part, quick_plan
from engine.risk.backtest import baselines
from engine.risk.backtest.forecasters import Forecaster
from engine.risk.backtest.plan import Plan
from engine.risk.backtest.record import Backtest
from engine.risk.portfolio.weights import Portfolio
from engine.study import Study
from engine.views import (
    backtest,
    choice,
    consequences,
    constancy,
    contest,
    copula,
    copula_detail,
    data,
    grades,
    margins,
    optimal,
    stress,
    tails,
    tau,
    words,
)
from engine.views import portfolio as risk
from engine.views.blocks import Block, Caution, Finding, Note, Table

# An event seen fewer times than this says little about which copula is right.
_FEW_EVENTS = 10


@dataclass(frozen=True, eq=False)
class Dossier:
    study: Study
    choices: Choices

    @cached_property
    def contents(self) -> Contents:
        contents = part(self.choices, Contents)
        for name in contents.sections:
            look_up(SECTIONS, name, "section")
        return contents

    @property
    def positions(self) -> Positions:
        return part(self.choices, Positions)

    @cached_property
    def portfolio(self) -> Portfolio:
        return self.positions.portfolio(self.study.panel)

    @cached_property
    def holding(self) -> risk.Holding:
        return risk.Holding(
            self.study, self.portfolio, self.positions.level, self.positions.horizon
        )

    @cached_property
    def comparison(self) -> stress.Comparison:
        test = part(self.choices, stress.StressTest).among(self.study.panel.names)
        return test.comparison(test.basis(self.study))

    @property
    def plan(self) -> Plan:
        return quick_plan(self.choices, len(self.study.panel.returns))

    @property
    def forecasters(self) -> list[Forecaster]:
        own = part(self.choices, Contestants)
        return baselines.forecasters(
            ["model", *own.models], self.study.model, len(self.study.panel.names), own.given_nu
        )

    @cached_property
    def backtests(self) -> list[Backtest]:
        return self.study.backtests(self.forecasters, self.portfolio, self.plan)

    def _together(self) -> str:
        self.study.require_dependence()
        pairs = tau.pairs_finding(self.study.fit.kendall_tau())
        return f"{pairs.text} {tails.finding(tails.implied(self.study)).text}"

    def _waits(self) -> str:
        weak = (
            " That is too few to check the copulas against."
            if len(self.comparison.dates) < _FEW_EVENTS
            else ""
        )
        return stress.finding(self.comparison).text + weak

    def findings(self) -> dict[str, str]:
        """By question. One that cannot be answered says why."""
        answers: dict[str, Callable[[], str]] = {
            "How much could be lost?": lambda: risk.finding(self.holding, contributors=True).text,
            "Which markets fall together?": self._together,
            "Is dependence high?": lambda: tau.level_finding(self.study).text,
            "How often do they crash together?": self._waits,
            "Did the model pass its backtest?": lambda: (
                backtest.finding(self.study, self.backtests[0]).text
            ),
            "How much does the copula matter?": lambda: (
                risk.copula_finding(self.holding, risk.by_copula(self.holding, risk.COMPARED)).text
            ),
        }
        found = {}
        for question, answer in answers.items():
            try:
                found[question] = answer()
            except InputError as error:
                found[question] = f"Not available. {error}"
        return found

    def cautions(self) -> list[Block]:
        """What a reader of the first page alone must still be told."""
        study, warnings = self.study, len(all_warnings(self.study.panel))
        flagged = (
            [Caution(f"The data has {words.count(warnings, 'warning')}, listed in the appendix.")]
            if warnings
            else []
        )
        return [
            *margins.cautions(study),
            *copula.cautions(study.model.copula_label, study.fit.copula),
            *flagged,
        ]

    def sections(self) -> dict[str, list[Block]]:
        found = {}
        for name, (title, build) in SECTIONS.items():
            if name in self.contents.sections:
                try:
                    found[title] = build(self)
                except InputError as error:
                    found[title] = [Caution(f"Not available. {error}")]
        return found | {"Appendix": self.appendix()}

    def appendix(self) -> list[Block]:
        study, panel, plan = self.study, self.study.panel, self.plan
        dataset, selection, weights = (
            panel.dataset,
            panel.selection,
            self.portfolio.vector(panel.names),
        )
        exceptions = (
            f"{name}: {study.model.margin_for(name).label}" for name in study.model.overrides
        )
        held = (
            f"{name} {weight:.1%}"
            for name, weight in zip(panel.names, weights, strict=True)
            if weight
        )
        rows = {
            "Data": " ".join([f"{dataset.title}.", dataset.description, *dataset.reading]),
            "Sample": words.span(panel),
            "Series": listing(panel.names, 100),
            "Preparation": (
                f"{KINDS[dataset.kind].label}. {CALENDARS[selection.calendar]}, with "
                f"{len(panel.lost):,} dates lost. Repeated prices: {REPEATS[selection.repeats].lower()}."
            ),
            "Margins": "; ".join([study.model.margin.label, *exceptions]),
            "Copula": f"{study.model.copula_label}, by {study.fit.copula.estimator}",
            "Portfolio": "Equal weights"
            if self.positions.weighting == "equal"
            else listing(held, 100),
            "Backtest": (
                f"{'Expanding' if plan.expanding else 'Rolling'} window of {plan.window:,}, "
                f"refit every {plan.refit}, "
                f"{plan.draws:,} draws{', tail smoothed' if plan.smooth_tail else ''}, last "
                f"{plan.days:,} {panel.period.plural}"
            ),
            "Seed": str(study.seed),
            "Version": f"Copulascope {engine.__version__}",
            "Data fingerprint": data_fingerprint(panel.observed),
        }
        table = Table("Data and specification", pd.DataFrame({"Value": rows}).rename_axis("Item"))
        return [
            table,
            *(
                map(Caution, warnings)
                if (warnings := all_warnings(panel))
                else [Note("The data raised no warnings.")]
            ),
        ]


def _data(own: Dossier) -> list[Block]:
    return [data.describe(own.study.panel)[0], *data.describe_paths(own.study.panel)]


def _margins(own: Dossier) -> list[Block]:
    return margins.describe(own.study) + margins.describe_parameters(
        own.study, own.study.panel.names[:3]
    )


def _copula(own: Dossier) -> list[Block]:
    return copula.describe(own.study) + copula_detail.describe(own.study)


def _choice(own: Dossier) -> list[Block]:
    menu = choice.candidates(own.study)
    return choice.describe_ranking(
        own.study, {menu[key].copula_label: menu[key] for key in choice.usual(own.study)}
    )


def _grades(own: Dossier) -> list[Block]:
    own.study.require_dependence()
    return grades.describe_pair(own.study, own.study.panel.names[:2], True, "scatter")


def _tau(own: Dossier) -> list[Block]:
    study = own.study
    answer, ratios = constancy.describe_all(study)
    assert isinstance(answer, Finding) and isinstance(ratios, Table)
    moving: list[Block] = [
        Note(f"Does dependence change through time? {answer.text}"),
        replace(ratios, folded=True),
    ]
    return [
        tau.level_finding(study),
        *tau.describe_average(study),
        *moving,
        *tau.describe_date(study),
    ]


def _tails(own: Dossier) -> list[Block]:
    return tails.describe(own.study, tails.implied(own.study)) + tails.describe_path(own.study)


def _stress(own: Dossier) -> list[Block]:
    answer, *details = stress.describe(own.comparison)
    whole = part(own.choices, stress.StressTest).basis(own.study)
    curves = stress.waiting_curves(own.comparison, None, bands=True)
    return [
        answer,
        *curves,
        *details,
        *consequences.describe_loss(whole, own.comparison, own.portfolio),
    ]


def _backtest(own: Dossier) -> list[Block]:
    study, results, level = own.study, own.backtests, own.plan.levels[-1]
    return [
        backtest.finding(study, results[0]),
        *backtest.cautions(results),
        backtest.breach_chart(study, results[0]),
        Table("Forecasts by date", results[0].forecasts, folded=True),
        *backtest.scorecard(study, results, level),
        *(contest.describe(study, own.forecasters, results, level) if len(results) > 1 else []),
    ]


def _portfolio(own: Dossier) -> list[Block]:
    return risk.describe(own.holding, own.positions.value) + risk.describe_copulas(own.holding)


def _optimum(own: Dossier) -> list[Block]:
    return optimal.describe(
        optimal.Allocation(own.study, own.portfolio, part(own.choices, optimal.Mandate))
    )


SECTIONS: dict[str, tuple[str, Callable[[Dossier], list[Block]]]] = {
    "data": ("Data", _data),
    "margins": ("Margins", _margins),
    "copula": ("Copula", _copula),
    "choice": ("Model choice", _choice),
    "grades": ("Grade-grade", _grades),
    "tau": ("Kendall's tau", _tau),
    "tails": ("Tail dependence", _tails),
    "stress": ("Stress test", _stress),
    "backtest": ("VaR backtest", _backtest),
    "portfolio": ("Portfolio", _portfolio),
    "optimum": ("Optimal weights", _optimum),
}
