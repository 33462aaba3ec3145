"""What a crisis, a shock or a failure of diversification would do to today's holdings."""

from engine.api import questions
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import RiskSettings
from engine.study.portfolio.risk_change import ChangeSettings
from engine.study.scenarios.scenario import ScenarioSettings
from engine.study.scenarios.standing import StandingSettings
from engine.study.scenarios.stressed_var import StressPeriod
from engine.study.scenarios.systemic import SystemicSettings
from engine.views.blocks import Finding
from engine.views.scenarios import crises, scenario, standing, stressed_var, systemic
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import holdings, mandate
from pages.shell.controls.scenarios import pick_replay

SCENARIOS = {"replay": "Replay", "shock": "Shock", "reverse": "Reverse"}
VIEWS = SCENARIOS | {
    "standing": "Standing",
    "systemic": "Who drags whom",
    "stressed": "If diversification fails",
}
METHODS = "Replays", "Shocks and reverse tests", "CoVaR and marginal ES", "Stressed VaR"


def show_replay(page: Page, held: PortfolioSettings) -> None:
    listed = page.ask(questions.crises, held)
    settings = page.settings(ScenarioSettings)
    with controls.row():
        pick_replay(settings.replay, listed)
        holdings.name_portfolio(held)
    with page.section():
        result = page.ask(questions.scenario, held, settings)
        # The list also knows the names of the worst windows.
        page.show(scenario.describe(listed.replays.get(settings.replay, result)))
        page.beside_pin(
            lambda ask, portfolio: [scenario.finding(ask(questions.scenario, portfolio, settings))]
        )
    page.show(crises.overview(listed))


def show_standing(page: Page, held: PortfolioSettings) -> None:
    with controls.row():
        mandate.edit_scenarios()
        holdings.name_portfolio(held)
    if (settings := page.settings(StandingSettings)).scenarios:
        result = page.ask(questions.standing, held, settings, page.settings(ChangeSettings))
        page.show(standing.describe(result))
    else:
        page.show(Finding("Standing scenarios are your own shocks, shown in every report."))
        replayed = page.ask(questions.crises, held)
        mandate.offer_starter_set(replayed.book, replayed.panel)


def choose_view(page: Page) -> str:
    """A link or a saved analysis opens on the scenario that it holds."""
    choices = controls.choices()
    brought = choices.get("scenario_mode") or next(filter(choices.get, SCENARIOS), None)
    view = page.views("scenario_view", VIEWS, brought)
    if view in SCENARIOS and view != choices.get("scenario_mode", "replay"):
        choices["scenario_mode"] = view
    return view


with shell.page("Scenarios", *METHODS) as page:
    view = choose_view(page)
    held = page.settings(PortfolioSettings)
    if view == "replay":
        show_replay(page, held)
    elif view == "standing":
        show_standing(page, held)
    elif view == "systemic":
        with controls.row():
            distress = page.controls(SystemicSettings)
            holdings.name_portfolio(held)
        result = page.ask(questions.systemic, held, distress)
        page.show(systemic.ranking(result))
        page.beside_pin(
            lambda ask, portfolio: [systemic.finding(ask(questions.systemic, portfolio, distress))]
        )
        page.show(systemic.through_time(result))
    elif view == "stressed":
        with controls.row():
            period = page.controls(StressPeriod)
            measure = page.controls(RiskSettings)
            holdings.name_portfolio(held)
        page.show(stressed_var.describe(page.ask(questions.stressed_var, held, measure, period)))
        page.beside_pin(
            lambda ask, portfolio: [
                stressed_var.finding(ask(questions.stressed_var, portfolio, measure, period))
            ]
        )
    else:
        with controls.row():
            settings = page.controls(ScenarioSettings, view, "scenario_horizon")
            holdings.name_portfolio(held)
        page.show(scenario.describe(page.ask(questions.scenario, held, settings)))
        page.beside_pin(
            lambda ask, portfolio: [scenario.finding(ask(questions.scenario, portfolio, settings))]
        )
