"""Which extremes come together."""

import streamlit as st

from engine.views import grades, tails, words
from pages import shell
from pages.shell import controls
from pages.shell.heatmaps import pick_view

SOURCES = {"model": "Model", "empirical": "Data", "pairwise": "Best fit per pair"}
QUANTILES = {q: words.percent(q) for q in (0.01, 0.025, 0.05, 0.1, 0.15, 0.2)}

with shell.page("Tail dependence", "Tail dependence") as page:
    study = page.study
    study.require_dependence()
    with page.section():
        with controls.row():
            side = controls.switch("Tail", "tail_side", tails.SIDES)
            source = controls.switch("From", "tail_source", SOURCES)
            if source == "model":
                date = controls.moment("Date", "date", study.panel.returns.index)
            else:
                filtered = controls.switch(
                    "Grades", "filtered", grades.GRADES, help=grades.GRADES_HELP
                )
            if source == "empirical":
                quantile = controls.select("Quantile", "tail_quantile", QUANTILES, 0.05, width=110)
        if source == "model":
            found = tails.implied(study, date)
        else:
            found = (
                tails.empirical(study, quantile, filtered)
                if source == "empirical"
                else tails.pairwise(study, filtered)
            )
        chart = st.container()
        with controls.row():
            view = pick_view(study.panel)
        with chart:
            page.show(tails.describe(study, found, side, view))
    with page.section():
        page.show(tails.describe_path(study))
    with page.section("One pair, from the centre to the tails"):
        with controls.row():
            pair = controls.pair("pair", study.panel.names)
            filtered = controls.switch("Grades", "filtered", grades.GRADES, place="pair_")
        page.show(tails.describe_concentration(study, pair, filtered))
