"""Dependence through time."""

from engine.api import questions
from engine.study.dependence.constancy import ConstancySettings
from engine.study.dependence.kendall_tau import DateSettings, KendallTau, TauSettings
from engine.study.dependence.tau_paths import TauPathSettings
from engine.views.blocks import Note
from engine.views.dependence import constancy, kendall_tau, tau_animation, tau_paths
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import periods
from pages.shell.controls.heatmaps import pick_view

ALL_PAIRS = {"date": "On one date", "heatmap": "Play the heatmap", "network": "Play the network"}


def show_all_pairs(page: Page, tau: KendallTau) -> None:
    with controls.row():
        shown = controls.switch("Look at", "all_pairs", ALL_PAIRS, label_visibility="collapsed")
        view = pick_view(page.panel, ordered=shown != "network")
    if shown == "date":
        page.controls(DateSettings)
        page.show(kendall_tau.all_pairs(tau, view))
        return
    with page.section():
        mapped = view.groups(page.panel) if shown == "network" else []
        animation = page.ask(questions.tau_animation, mapped_groups=mapped)
        page.show(tau_animation.played(animation, shown, view))


with shell.page("Kendall's tau", "Kendall's tau", "Two periods", "Constancy tests") as page:
    with controls.row():
        settings = page.controls(TauSettings, label_visibility="collapsed")
        comparing = periods.chosen()
    tau = page.ask(questions.kendall_tau, settings, page.settings(DateSettings))
    if not comparing:
        page.show(kendall_tau.level_finding(tau))
        page.beside_pin(lambda ask, _: [kendall_tau.level_finding(ask(questions.kendall_tau))])
    with page.section():
        page.show(kendall_tau.through_time(tau))
    if comparing:
        periods.show_tau(page, pick_view(page.panel))
    else:
        with page.section("All pairs"):
            show_all_pairs(page, tau)
    with page.section("Pairs"):
        pairs = page.controls(TauPathSettings)
        if pairs.tau_partners:
            page.show(tau_paths.describe(page.ask(questions.tau_paths, pairs)))
        else:
            page.show([Note("Choose a pair to see its path.")])
    with page.section("Do I need a dynamic model?"):
        tested = page.ask(questions.constancy, page.controls(ConstancySettings, "significance"))
        page.show(constancy.finding(tested))
        page.show(constancy.rejections(tested))
        page.controls(
            ConstancySettings, "constancy_first", "constancy_second", "constancy_quantile"
        )
        page.show(constancy.one_pair(tested))
