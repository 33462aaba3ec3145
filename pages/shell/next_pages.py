"""What the slowest pages will ask for, to be computed while the user reads the Overview."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial

from engine.library.asking import Asker
from engine.library.memory import MEMORY, attending
from engine.library.questions import QUESTIONS, Questions
from engine.risk.backtest.plan import Plan
from engine.runtime.ahead import LOOK_AHEAD
from engine.runtime.parallel import own_pool
from engine.study.backtest import IN_USE, RivalSettings
from engine.study.context import unmonitored
from engine.study.portfolio import PortfolioSettings
from engine.study.ranking import RankingSettings
from engine.study.stress_settings import StressSettings
from engine.study.waiting_curves import CurveSettings
from engine.views import board
from pages.shell import controls
from pages.shell.forms import Form
from pages.shell.frame import Page


def _ranking(study: Questions, form: Form) -> None:
    study.ranking(form.settings(RankingSettings))


def _stress_test(study: Questions, form: Form) -> None:
    scenario = form.settings(StressSettings)
    study.waiting_curves(scenario, form.settings(CurveSettings))
    study.stress_loss(scenario, form.settings(PortfolioSettings))


def _backtest(study: Questions, form: Form) -> None:
    held = form.settings(PortfolioSettings)
    plan = form.settings(Plan)
    rivals = form.settings(RivalSettings)
    for level in plan.levels:
        study.risk(held, level=level, horizon=plan.horizon)
    result = study.backtest(held, plan, rivals, rivals_only=IN_USE not in rivals.models)
    for label in result.records:
        result.scorecard(label=label)


def _report(study: Questions, form: Form) -> None:
    report = study.report(*map(form.settings, QUESTIONS["report"].groups))
    MEMORY.view(board.summary, report)
    report.findings  # noqa: B018 - computed for the cache


def prepare(page: Page) -> None:
    data = page.data
    choices = deepcopy(controls.choices())
    # A cluster is shared with others, and is not for guesses.
    context = replace(page.context, monitor=unmonitored, cluster=None, origins={})

    def step(ask: Callable[[Questions, Form], None]) -> None:
        own = replace(context, executor=own_pool())
        with attending(own):
            ask(Questions(Asker(data, own, memory=MEMORY)), Form(own, choices))

    steps = [partial(step, ask) for ask in (_stress_test, _ranking, _backtest, _report)]
    LOOK_AHEAD.offer((page.identity, choices), steps)
