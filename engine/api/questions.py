"""Every question. A line here makes it a command, and `methods.py` gives it to Python."""

from typing import Any

from engine.study.backtest.backtest import backtest
from engine.study.backtest.strategies import strategies
from engine.study.classroom.exercise import exercise
from engine.study.classroom.lesson import lesson
from engine.study.classroom.playground import playground
from engine.study.data.diagnostics import diagnostics
from engine.study.data.market_moves import market_moves
from engine.study.data.summary import summary
from engine.study.dependence.constancy import constancy
from engine.study.dependence.contagion import contagion
from engine.study.dependence.covar import covar
from engine.study.dependence.grades import grades
from engine.study.dependence.hedge import hedge
from engine.study.dependence.kendall_tau import kendall_tau
from engine.study.dependence.period_grades import period_grades
from engine.study.dependence.period_pairs import period_tails, period_tau
from engine.study.dependence.tail_concentration import tail_concentration
from engine.study.dependence.tail_dependence import tail_dependence
from engine.study.dependence.tau_animation import tau_animation
from engine.study.dependence.tau_paths import tau_paths
from engine.study.model.candidates import candidates
from engine.study.model.fit import fit
from engine.study.model.gof import gof
from engine.study.model.margin_checks import margin_checks
from engine.study.model.margins import margins
from engine.study.model.ranking import ranking
from engine.study.model.rosenblatt import rosenblatt
from engine.study.model.simulate import simulate
from engine.study.portfolio.currency_risk import currency_risk
from engine.study.portfolio.frontier import frontier
from engine.study.portfolio.group_share import group_share
from engine.study.portfolio.horizons import horizons
from engine.study.portfolio.optimize import optimize
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_by_copula import risk_by_copula
from engine.study.portfolio.risk_change import risk_change
from engine.study.portfolio.risk_limits import risk_limits
from engine.study.portfolio.trade import trade
from engine.study.portfolio.var_history import var_history
from engine.study.question import Question, question_of
from engine.study.report.report import report
from engine.study.scenarios.crises import crises
from engine.study.scenarios.scenario import scenario
from engine.study.scenarios.standing import standing
from engine.study.scenarios.stressed_var import stressed_var
from engine.study.scenarios.systemic import systemic
from engine.study.stress.diversification import diversification
from engine.study.stress.stress import stress
from engine.study.stress.stress_loss import stress_loss
from engine.study.stress.waiting_curves import waiting_curves

QUESTIONS: dict[str, Question[Any]] = {
    function.__name__: question_of(function)
    for function in (
        summary,
        market_moves,
        diagnostics,
        margins,
        margin_checks,
        fit,
        simulate,
        ranking,
        candidates,
        gof,
        rosenblatt,
        grades,
        kendall_tau,
        tau_paths,
        contagion,
        tau_animation,
        constancy,
        tail_dependence,
        tail_concentration,
        covar,
        hedge,
        period_grades,
        period_tau,
        period_tails,
        waiting_curves,
        stress_loss,
        diversification,
        stress,
        scenario,
        crises,
        standing,
        systemic,
        stressed_var,
        backtest,
        risk,
        horizons,
        var_history,
        risk_limits,
        risk_change,
        trade,
        risk_by_copula,
        currency_risk,
        optimize,
        frontier,
        group_share,
        strategies,
        report,
        playground,
        lesson,
        exercise,
    )
}
