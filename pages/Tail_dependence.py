"""Which extremes come together."""

import streamlit as st

from engine.api import questions
from engine.study.dependence.grades import PairSettings
from engine.study.dependence.kendall_tau import DateSettings
from engine.study.dependence.tail_dependence import TailSettings
from engine.views.dependence import tail_concentration, tail_dependence
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import periods
from pages.shell.controls.heatmaps import pick_view

CONTROLS = {
    "both": ("tail_source", "tail_quantile", "filtered"),
    "empirical": ("tail_source", "tail_quantile", "filtered"),
    "model": ("tail_source",),
    "pairwise": ("tail_source", "filtered"),
}
OF_PERIODS = "tail_quantile", "filtered"


def show_tails(page: Page, side: str, settings: TailSettings) -> None:
    on = page.controls(DateSettings) if settings.of_model else DateSettings()
    result = page.ask(questions.tail_dependence, settings, on)
    chart = st.container()
    view = pick_view(page.panel)
    with chart:
        page.show(tail_dependence.coefficients(result, side, view))
    page.beside_pin(
        lambda ask, _: [tail_dependence.finding(ask(questions.tail_dependence, settings, on), side)]
    )
    with page.section():
        modelled = page.ask(questions.tail_dependence, settings.with_model, on)
        page.show(tail_dependence.through_time(modelled, side))


with shell.page("Tail dependence", "Tail dependence", "Two periods") as page:
    with controls.row():
        side = controls.switch("Tail", "tail_side", tail_dependence.SIDES)
        source = page.values(TailSettings)["tail_source"]
        shown = OF_PERIODS if controls.choices().get("periods") else CONTROLS.get(source, ())
        settings = page.controls(TailSettings, *shown)
        comparing = periods.chosen()
    if comparing:
        view = pick_view(page.panel)
        periods.show_tails(page, side, settings.tail_quantile, settings.filtered, view)
    else:
        show_tails(page, side, settings)
    with page.section("One pair, from the centre to the tails"):
        with controls.row():
            page.controls(PairSettings, "pair_first", "pair_second")
            pair = page.controls(PairSettings, "filtered", place="pair_")
        page.show(tail_concentration.describe(page.ask(questions.tail_concentration, pair)))
