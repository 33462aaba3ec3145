"""How long until they all fall together."""

from engine.api import questions
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.stress.diversification import CushionSettings
from engine.study.stress.stress_settings import StressSettings
from engine.study.stress.waiting_curves import CurveSettings
from engine.views.stress import diversification, stress, stress_loss, waiting_curves
from pages import shell
from pages.shell import controls
from pages.shell.controls import holdings

VIEWS = {
    "wait": "Waiting time",
    "count": "How many at once",
    "loss": "What it costs",
    "diversification": "Does one cushion the others?",
}

with shell.page("Stress test", "Waiting times", "Factor copula") as page:
    ask = page.ask
    view = page.views("stress_view", VIEWS)
    with controls.row():
        settings = page.controls(StressSettings, fold=("rises", "today", "at_least"))
        if view == "wait":
            with controls.more():
                curves = page.controls(CurveSettings)
        elif view == "loss":
            held = page.settings(PortfolioSettings)
            holdings.name_portfolio(held)
        elif view == "diversification":
            cushion = page.controls(CushionSettings)
    if view == "wait":
        result = ask(questions.stress, settings)
        page.show(stress.finding(result))
        page.beside_pin(lambda pinned, _: [stress.finding(pinned(questions.stress, settings))])
        page.show(waiting_curves.describe(ask(questions.waiting_curves, settings, curves)))
        page.show(stress.tables(result))
    elif view == "count":
        page.show(stress.counts(ask(questions.stress, settings)))
    elif view == "loss":
        page.show(stress_loss.describe(ask(questions.stress_loss, settings, held)))
    else:
        page.show(diversification.describe(ask(questions.diversification, settings, cushion)))
