"""Dependence through time."""

from engine.api import questions
from engine.study.dependence.constancy import ConstancySettings
from engine.study.dependence.kendall_tau import DateSettings, TauSettings
from engine.study.dependence.tau_paths import TauPathSettings
from engine.views.blocks import Note
from engine.views.dependence import constancy, contagion, kendall_tau, tau_animation, tau_paths
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import periods
from pages.shell.controls.heatmaps import pick_view

VIEWS = {
    "time": "Through time",
    "contagion": "Contagion",
    "all": "All pairs",
    "pairs": "Chosen pairs",
    "constancy": "Does it move?",
}
ALL_PAIRS = {"date": "On one date", "heatmap": "Play the heatmap", "network": "Play the network"}


def show_all_pairs(page: Page) -> None:
    with controls.row():
        shown = controls.switch("Look at", "all_pairs", ALL_PAIRS, label_visibility="collapsed")
        view = pick_view(page.panel, ordered=shown != "network")
        on = page.controls(DateSettings) if shown == "date" else None
    if on:
        page.show(
            kendall_tau.all_pairs(
                page.ask(questions.kendall_tau, page.settings(TauSettings), on), view
            )
        )
        return
    with page.section():
        mapped = view.groups(page.panel) if shown == "network" else []
        animation = page.ask(questions.tau_animation, mapped_groups=mapped)
        page.show(tau_animation.played(animation, shown, view))


def show_through_time(page: Page) -> None:
    with controls.row():
        settings = page.controls(TauSettings, label_visibility="collapsed")
        comparing = periods.chosen()
    tau = page.ask(questions.kendall_tau, settings, page.settings(DateSettings))
    if not comparing:
        page.show(kendall_tau.level_finding(tau))
        page.beside_pin(lambda ask, _: [kendall_tau.level_finding(ask(questions.kendall_tau))])
    page.show(kendall_tau.through_time(tau))
    if comparing:
        periods.show_tau(page, pick_view(page.panel))


with shell.page(
    "Kendall's tau", "Kendall's tau", "Contagion", "Two periods", "Constancy tests"
) as page:
    opened = page.views("tau_page", VIEWS, "all" if controls.choices().get("all_pairs") else None)
    if opened == "time":
        show_through_time(page)
    elif opened == "contagion":
        page.show(contagion.describe(page.ask(questions.contagion)))
    elif opened == "all":
        show_all_pairs(page)
    elif opened == "constancy":
        tested = page.ask(
            questions.constancy,
            page.controls(ConstancySettings, fold=("significance", "constancy_quantile")),
        )
        page.show(
            [constancy.finding(tested), *constancy.one_pair(tested), constancy.rejections(tested)]
        )
    elif (pairs := page.controls(TauPathSettings)).tau_partners:
        page.show(tau_paths.describe(page.ask(questions.tau_paths, pairs)))
    else:
        page.show([Note("Choose a pair to see its path.")])
