"""Every question as a method of a study, with its keywords spelled out for editors and notebooks.

A keyword that is None takes its default, which is declared with its setting. A test holds these
signatures to those declarations.
"""

import datetime
import inspect
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from engine.api.asking import STUDY_KEYWORDS, Asker, ask_without_data
from engine.api.disk import Location
from engine.api.outputs import OUTPUTS
from engine.api.positions import ANSWERS, WEIGHTS_FILE
from engine.api.questions import QUESTIONS
from engine.core.settings import Setting
from engine.core.settings.manual import parameter, type_name, with_parameters
from engine.study.backtest.backtest import BacktestResult
from engine.study.backtest.strategies import Strategies
from engine.study.classroom.exercise import Exercise
from engine.study.classroom.lesson import Lesson
from engine.study.classroom.playground import Playground
from engine.study.data.diagnostics import Diagnostics
from engine.study.data.market_moves import MarketMoves
from engine.study.data.summary import Summary
from engine.study.dependence.constancy import Constancy
from engine.study.dependence.contagion import Contagion
from engine.study.dependence.covar import Covar
from engine.study.dependence.grades import Grades
from engine.study.dependence.hedge import Hedge
from engine.study.dependence.kendall_tau import KendallTau
from engine.study.dependence.period_grades import PeriodGrades
from engine.study.dependence.period_pairs import PeriodPairs, PeriodTails
from engine.study.dependence.tail_concentration import TailConcentration
from engine.study.dependence.tail_dependence import TailDependence
from engine.study.dependence.tau_animation import TauAnimation
from engine.study.dependence.tau_paths import TauPaths
from engine.study.model.candidates import Candidates
from engine.study.model.fit import FittedModel
from engine.study.model.gof import GoodnessOfFit
from engine.study.model.margin_checks import MarginChecks
from engine.study.model.margins import Margins
from engine.study.model.ranking import Ranking
from engine.study.model.rosenblatt import Rosenblatt
from engine.study.model.simulate import Simulated
from engine.study.portfolio.currency_risk import CurrencyRisk
from engine.study.portfolio.frontier import Frontier
from engine.study.portfolio.group_share import GroupShare
from engine.study.portfolio.horizons import Horizons
from engine.study.portfolio.optimize import Optimum
from engine.study.portfolio.risk import Risk
from engine.study.portfolio.risk_by_copula import RiskByCopula
from engine.study.portfolio.risk_change import RiskChange
from engine.study.portfolio.risk_limits import RiskLimits
from engine.study.portfolio.trade import Trade
from engine.study.portfolio.var_history import VarHistory
from engine.study.question import Question
from engine.study.report.report import Report
from engine.study.scenarios.crises import Crises
from engine.study.scenarios.outcome import Outcome
from engine.study.scenarios.standing import Standing
from engine.study.scenarios.stressed_var import StressedVar
from engine.study.scenarios.systemic import Systemic
from engine.study.stress.diversification import Diversification
from engine.study.stress.stress import Stress
from engine.study.stress.stress_loss import StressLoss
from engine.study.stress.waiting_curves import WaitingCurves

Day = str | datetime.date
ByName: TypeAlias = Mapping[str, float] | pd.Series
Positions: TypeAlias = ByName | pd.DataFrame | Location


def _without_data(name: str, keywords: dict[str, Any]) -> Any:
    return ask_without_data(QUESTIONS[name], (), keywords)[0]


class Methods:
    def __init__(self, asker: Asker) -> None:
        self._asker = asker

    def _ask(self, name: str, arguments: dict[str, Any]) -> Any:
        keywords = {key: value for key, value in arguments.items() if key not in ("self", "others")}
        return self._asker(QUESTIONS[name].function, **keywords, **arguments.get("others", {}))

    def summary(self, **others: Any) -> Summary:
        return self._ask("summary", locals())

    def market_moves(
        self,
        *,
        date: Day | None = None,
        row: int | None = None,
        span: int | None = None,
        **others: Any,
    ) -> MarketMoves:
        return self._ask("market_moves", locals())

    def diagnostics(self, *, inspect: str | None = None, **others: Any) -> Diagnostics:
        return self._ask("diagnostics", locals())

    def margins(self, *, errors: bool | None = None, **others: Any) -> Margins:
        return self._ask("margins", locals())

    def margin_checks(self, *, inspect: str | None = None, **others: Any) -> MarginChecks:
        return self._ask("margin_checks", locals())

    def fit(self, *, errors: bool | None = None, **others: Any) -> FittedModel:
        return self._ask("fit", locals())

    def ranking(
        self,
        *,
        candidates: Sequence[str] | None = None,
        by: str | None = None,
        eight_models: bool | None = None,
        **others: Any,
    ) -> Ranking:
        return self._ask("ranking", locals())

    def gof(
        self,
        *,
        gof_series: Sequence[str] | None = None,
        compare: Sequence[str] | None = None,
        tests: Sequence[str] | None = None,
        replicates: int | None = None,
        **others: Any,
    ) -> GoodnessOfFit:
        return self._ask("gof", locals())

    def candidates(
        self,
        *,
        candidates: Sequence[str] | None = None,
        by: str | None = None,
        eight_models: bool | None = None,
        **others: Any,
    ) -> Candidates:
        return self._ask("candidates", locals())

    def simulate(
        self,
        *,
        size: int | None = None,
        horizon: int | None = None,
        grades: bool | None = None,
        tau: float | None = None,
        nu: float | None = None,
        out: Location | None = None,
        **others: Any,
    ) -> Simulated:
        return self._ask("simulate", locals())

    def covar(
        self,
        *,
        first: str | None = None,
        second: str | None = None,
        level: float | None = None,
        **others: Any,
    ) -> Covar:
        return self._ask("covar", locals())

    def hedge(self, *, first: str | None = None, second: str | None = None, **others: Any) -> Hedge:
        return self._ask("hedge", locals())

    def rosenblatt(self, **others: Any) -> Rosenblatt:
        return self._ask("rosenblatt", locals())

    def grades(
        self,
        *,
        first: str | None = None,
        second: str | None = None,
        filtered: bool | None = None,
        **others: Any,
    ) -> Grades:
        return self._ask("grades", locals())

    def kendall_tau(
        self,
        *,
        paths: str | None = None,
        date: Day | None = None,
        row: int | None = None,
        **others: Any,
    ) -> KendallTau:
        return self._ask("kendall_tau", locals())

    def tau_paths(
        self,
        *,
        first: str | None = None,
        against: Sequence[str] | None = None,
        window: int | None = None,
        **others: Any,
    ) -> TauPaths:
        return self._ask("tau_paths", locals())

    def contagion(self, **others: Any) -> Contagion:
        return self._ask("contagion", locals())

    def tau_animation(
        self, *, mapped_groups: Sequence[str] | None = None, **others: Any
    ) -> TauAnimation:
        return self._ask("tau_animation", locals())

    def constancy(
        self,
        *,
        significance: float | None = None,
        first: str | None = None,
        second: str | None = None,
        quantile: float | None = None,
        **others: Any,
    ) -> Constancy:
        return self._ask("constancy", locals())

    def tail_dependence(
        self,
        *,
        method: str | None = None,
        filtered: bool | None = None,
        quantile: float | None = None,
        date: Day | None = None,
        row: int | None = None,
        **others: Any,
    ) -> TailDependence:
        return self._ask("tail_dependence", locals())

    def tail_concentration(
        self,
        *,
        first: str | None = None,
        second: str | None = None,
        filtered: bool | None = None,
        **others: Any,
    ) -> TailConcentration:
        return self._ask("tail_concentration", locals())

    def period_grades(
        self,
        *,
        first_period: str | None = None,
        second_period: str | None = None,
        first: str | None = None,
        second: str | None = None,
        filtered: bool | None = None,
        **others: Any,
    ) -> PeriodGrades:
        return self._ask("period_grades", locals())

    def period_tau(
        self,
        *,
        first_period: str | None = None,
        second_period: str | None = None,
        filtered: bool | None = None,
        **others: Any,
    ) -> PeriodPairs:
        return self._ask("period_tau", locals())

    def period_tails(
        self,
        *,
        first_period: str | None = None,
        second_period: str | None = None,
        side: str | None = None,
        quantile: float | None = None,
        filtered: bool | None = None,
        **others: Any,
    ) -> PeriodTails:
        return self._ask("period_tails", locals())

    def waiting_curves(
        self,
        *,
        stress_series: Sequence[str] | None = None,
        rises: Sequence[str] | None = None,
        today: bool | None = None,
        at_least: int | None = None,
        thresholds: ByName | None = None,
        quantile: float | None = None,
        compare: Sequence[str] | None = None,
        deepen: str | None = None,
        bands: bool | None = None,
        **others: Any,
    ) -> WaitingCurves:
        return self._ask("waiting_curves", locals())

    def stress_loss(
        self,
        *,
        stress_series: Sequence[str] | None = None,
        rises: Sequence[str] | None = None,
        today: bool | None = None,
        at_least: int | None = None,
        thresholds: ByName | None = None,
        quantile: float | None = None,
        compare: Sequence[str] | None = None,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        **others: Any,
    ) -> StressLoss:
        return self._ask("stress_loss", locals())

    def diversification(
        self,
        *,
        stress_series: Sequence[str] | None = None,
        rises: Sequence[str] | None = None,
        today: bool | None = None,
        at_least: int | None = None,
        thresholds: ByName | None = None,
        quantile: float | None = None,
        compare: Sequence[str] | None = None,
        cushion: str | None = None,
        **others: Any,
    ) -> Diversification:
        return self._ask("diversification", locals())

    def stress(
        self,
        *,
        stress_series: Sequence[str] | None = None,
        rises: Sequence[str] | None = None,
        today: bool | None = None,
        at_least: int | None = None,
        thresholds: ByName | None = None,
        quantile: float | None = None,
        compare: Sequence[str] | None = None,
        **others: Any,
    ) -> Stress:
        return self._ask("stress", locals())

    def scenario(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        mode: str | None = None,
        horizon: int | None = None,
        replay: str | None = None,
        shock: Mapping[str, float | str] | pd.Series | None = None,
        reverse: float | None = None,
        scenarios: Mapping[str, Mapping[str, float | str]] | Location | None = None,
        **others: Any,
    ) -> Outcome:
        return self._ask("scenario", locals())

    def standing(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        scenarios: Mapping[str, Mapping[str, float | str]] | Location | None = None,
        since: Day | None = None,
        since_analysis: Location | None = None,
        **others: Any,
    ) -> Standing:
        return self._ask("standing", locals())

    def crises(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        **others: Any,
    ) -> Crises:
        return self._ask("crises", locals())

    def systemic(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        **others: Any,
    ) -> Systemic:
        return self._ask("systemic", locals())

    def stressed_var(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        crisis: str | None = None,
        **others: Any,
    ) -> StressedVar:
        return self._ask("stressed_var", locals())

    def backtest(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        window: int | None = None,
        refit: int | None = None,
        draws: int | None = None,
        levels: Sequence[float] | None = None,
        days: int | None = None,
        seed: int | None = None,
        expanding: bool | None = None,
        smooth_tail: bool | None = None,
        horizon: int | None = None,
        compare: Sequence[str] | None = None,
        nu: float | None = None,
        objective: str | None = None,
        rivals_only: bool | None = None,
        out: Location | None = None,
        **others: Any,
    ) -> BacktestResult:
        return self._ask("backtest", locals())

    def risk(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        var_limit: float | None = None,
        var_limit_money: float | None = None,
        es_limit: float | None = None,
        es_limit_money: float | None = None,
        volatility_limit: float | None = None,
        tracking_error_limit: float | None = None,
        var_ratio_limit: float | None = None,
        limit_level: float | None = None,
        limit_horizon: int | None = None,
        ucits: bool | None = None,
        ucits_relative: bool | None = None,
        yellow_from: float | None = None,
        **others: Any,
    ) -> Risk:
        return self._ask("risk", locals())

    def horizons(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        **others: Any,
    ) -> Horizons:
        return self._ask("horizons", locals())

    def var_history(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        periods: int | None = None,
        **others: Any,
    ) -> VarHistory:
        return self._ask("var_history", locals())

    def risk_limits(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        var_limit: float | None = None,
        var_limit_money: float | None = None,
        es_limit: float | None = None,
        es_limit_money: float | None = None,
        volatility_limit: float | None = None,
        tracking_error_limit: float | None = None,
        var_ratio_limit: float | None = None,
        limit_level: float | None = None,
        limit_horizon: int | None = None,
        ucits: bool | None = None,
        ucits_relative: bool | None = None,
        yellow_from: float | None = None,
        **others: Any,
    ) -> RiskLimits:
        return self._ask("risk_limits", locals())

    def risk_change(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        since: Day | None = None,
        since_analysis: Location | None = None,
        **others: Any,
    ) -> RiskChange:
        return self._ask("risk_change", locals())

    def trade(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        position: str | None = None,
        size: float | None = None,
        **others: Any,
    ) -> Trade:
        return self._ask("trade", locals())

    def risk_by_copula(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        compare: Sequence[str] | None = None,
        **others: Any,
    ) -> RiskByCopula:
        return self._ask("risk_by_copula", locals())

    def currency_risk(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        **others: Any,
    ) -> CurrencyRisk:
        return self._ask("currency_risk", locals())

    def optimize(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        objective: str | None = None,
        level: float | None = None,
        lower: float | None = None,
        upper: float | None = None,
        cash: float | None = None,
        turnover: float | None = None,
        expected: str | None = None,
        aversion: float | None = None,
        target: float | None = None,
        **others: Any,
    ) -> Optimum:
        return self._ask("optimize", locals())

    def frontier(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        objective: str | None = None,
        level: float | None = None,
        lower: float | None = None,
        upper: float | None = None,
        cash: float | None = None,
        turnover: float | None = None,
        expected: str | None = None,
        aversion: float | None = None,
        target: float | None = None,
        **others: Any,
    ) -> Frontier:
        return self._ask("frontier", locals())

    def group_share(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        objective: str | None = None,
        level: float | None = None,
        lower: float | None = None,
        upper: float | None = None,
        cash: float | None = None,
        turnover: float | None = None,
        expected: str | None = None,
        aversion: float | None = None,
        target: float | None = None,
        group: str | None = None,
        **others: Any,
    ) -> GroupShare:
        return self._ask("group_share", locals())

    def strategies(
        self,
        *,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        window: int | None = None,
        refit: int | None = None,
        draws: int | None = None,
        levels: Sequence[float] | None = None,
        days: int | None = None,
        seed: int | None = None,
        expanding: bool | None = None,
        smooth_tail: bool | None = None,
        horizon: int | None = None,
        **others: Any,
    ) -> Strategies:
        return self._ask("strategies", locals())

    def report(
        self,
        *,
        title: str | None = None,
        sections: Sequence[str] | None = None,
        appendix: bool | None = None,
        portfolio_name: str | None = None,
        author: str | None = None,
        issue_date: Day | None = None,
        comment: str | None = None,
        weights: ByName | pd.DataFrame | None = None,
        holdings: Positions | None = None,
        value: float | None = None,
        level: float | None = None,
        horizon: int | None = None,
        window: int | None = None,
        expanding: bool | None = None,
        refit: int | None = None,
        draws: int | None = None,
        var_limit: float | None = None,
        var_limit_money: float | None = None,
        es_limit: float | None = None,
        es_limit_money: float | None = None,
        volatility_limit: float | None = None,
        tracking_error_limit: float | None = None,
        var_ratio_limit: float | None = None,
        limit_level: float | None = None,
        limit_horizon: int | None = None,
        ucits: bool | None = None,
        ucits_relative: bool | None = None,
        yellow_from: float | None = None,
        since: Day | None = None,
        since_analysis: Location | None = None,
        scenarios: Mapping[str, Mapping[str, float | str]] | Location | None = None,
        levels: Sequence[float] | None = None,
        days: int | None = None,
        seed: int | None = None,
        smooth_tail: bool | None = None,
        backtest_horizon: int | None = None,
        compare: Sequence[str] | None = None,
        nu: float | None = None,
        stress_series: Sequence[str] | None = None,
        rises: Sequence[str] | None = None,
        today: bool | None = None,
        at_least: int | None = None,
        thresholds: ByName | None = None,
        quantile: float | None = None,
        stress_copulas: Sequence[str] | None = None,
        objective: str | None = None,
        cvar_level: float | None = None,
        lower: float | None = None,
        upper: float | None = None,
        cash: float | None = None,
        turnover: float | None = None,
        expected: str | None = None,
        aversion: float | None = None,
        target: float | None = None,
        out: Location | None = None,
        slides: Location | None = None,
        excel: Location | None = None,
        save: Location | None = None,
        **others: Any,
    ) -> Report:
        return self._ask("report", locals())

    @staticmethod
    def playground(
        *,
        margins: str | None = None,
        first: str | None = None,
        rotation: int | None = None,
        second: str | None = None,
        tau: float | None = None,
        nu: float | None = None,
        size: int | None = None,
        seed: int | None = None,
    ) -> Playground:
        return _without_data("playground", locals())

    @staticmethod
    def lesson(
        *,
        topic: str | None = None,
        tau: float | None = None,
        step: int | None = None,
        swing: float | None = None,
        nu: float | None = None,
        days: int | None = None,
        margins: str | None = None,
    ) -> Lesson:
        return _without_data("lesson", locals())

    @staticmethod
    def exercise(*, number: int | None = None, answer: str | None = None) -> Exercise:
        return _without_data("exercise", locals())


def _doc(question: Question[Any]) -> str:
    entries: dict[str, Setting | str] = {
        keyword: parameter(
            keyword, type_name(setting.kind), setting.explained(quick=question.quick)
        )
        for keyword, setting in question.keywords.items()
    }
    if "weights" in entries:
        entries["weights_file"] = parameter("weights_file", "path", WEIGHTS_FILE)
        entries |= {name: parameter(name, "dict", text) for name, text in ANSWERS.items()}
    for keyword, output in OUTPUTS.get(question.name, {}).items():
        entries[keyword] = parameter(keyword, "path", output.help)
    if question.uses_data:
        others = ", ".join(keyword for keyword in STUDY_KEYWORDS if keyword not in entries)
        entries["**"] = parameter(
            "**others", "", f"As for `load` and `Model`, for this answer: {others}."
        )
    result = inspect.signature(question.function).return_annotation
    returned = inspect.cleandoc(result.__doc__ or "").removeprefix("Attributes\n----------\n")
    return f"{with_parameters(question.function.__doc__, entries)}\n\nResult\n------\n{returned}"


for _name, _question in QUESTIONS.items():
    getattr(Methods, _name).__doc__ = _doc(_question)
