"""Dependence through time."""

from engine.study.constancy import ConstancySettings
from engine.study.kendall_tau import DateSettings, TauSettings
from engine.study.tau_paths import TauPathSettings
from engine.views import constancy, kendall_tau, tau_paths
from engine.views.blocks import Note
from pages import shell
from pages.shell import controls
from pages.shell.heatmaps import pick_view

with shell.page("Kendall's tau", "Kendall's tau", "Constancy tests") as page:
    settings = page.controls(TauSettings, label_visibility="collapsed")
    tau = page.study.kendall_tau(settings, page.settings(DateSettings))
    page.show([kendall_tau.level_finding(tau)])
    page.beside_pin(lambda study, _: [kendall_tau.level_finding(study.kendall_tau())])
    with page.section():
        page.show(kendall_tau.through_time(tau))
    with page.section("Pairs"):
        pairs = page.controls(TauPathSettings)
        if pairs.tau_partners:
            page.show(tau_paths.describe(page.study.tau_paths(pairs)))
        else:
            page.show([Note("Choose a pair to see its path.")])
    with page.section("All pairs on one date"):
        with controls.row():
            view = pick_view(page.panel)
            page.controls(DateSettings)
        page.show(kendall_tau.pairs_on(tau.pairs, tau.date, view))
    with page.section("Do I need a dynamic model?"):
        tested = page.study.constancy(page.controls(ConstancySettings, "significance"))
        page.show([constancy.finding(tested), constancy.rejections(tested)])
        page.controls(
            ConstancySettings, "constancy_first", "constancy_second", "constancy_quantile"
        )
        page.show(constancy.one_pair(tested))
