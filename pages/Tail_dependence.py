"""Which extremes come together."""

import streamlit as st

from engine.study.grades import PairSettings
from engine.study.kendall_tau import DateSettings
from engine.study.tail_dependence import TailSettings
from engine.views import tail_concentration, tail_dependence
from pages import shell
from pages.shell import controls
from pages.shell.heatmaps import pick_view

with shell.page("Tail dependence", "Tail dependence") as page:
    with controls.row():
        side = controls.switch("Tail", "tail_side", tail_dependence.SIDES)
        if page.values(TailSettings)["tail_source"] == "model":
            settings = page.controls(TailSettings, "tail_source")
            on = page.controls(DateSettings)
        else:
            settings = page.controls(TailSettings)
            on = DateSettings()
    result = page.study.tail_dependence(settings, on)
    chart = st.container()
    with controls.row():
        view = pick_view(page.panel)
    with chart:
        page.show(tail_dependence.coefficients(result, side, view))
    with page.section():
        page.show(tail_dependence.through_time(result))
    with page.section("One pair, from the centre to the tails"):
        with controls.row():
            page.controls(PairSettings, "pair_first", "pair_second")
            pair = page.controls(PairSettings, "filtered", place="pair_")
        page.show(tail_concentration.describe(page.study.tail_concentration(pair)))
