"""Comparing two periods, on the three pages that measure dependence."""

import streamlit as st

from engine.api import questions
from engine.study.dependence.grades import PairSettings
from engine.study.dependence.period_pairs import PeriodTailSettings
from engine.study.dependence.periods import SHORTEST, GradeSource, PeriodSettings, crisis_menu
from engine.views.dependence import period_grades, period_pairs
from engine.views.dependence.heatmaps import View
from pages.shell.controls import widgets
from pages.shell.controls.fields import field_of
from pages.shell.frame.page import Page

_UNSET = {"first_period": "The calmest stretch", "second_period": "The most volatile stretch"}


def chosen() -> bool:
    return widgets.toggle(
        "Compare two periods", "periods", help="Such as calm against crisis, measured in the data."
    )


def _pick(page: Page, shortest: int = SHORTEST) -> PeriodSettings:
    crises = crisis_menu(page.panel, shortest)
    hint = "Type rows, such as 100:350."
    if page.panel.dataset.dated:
        hint = (
            "Choose a crisis, or type a year such as 2017, or dates such as 2008-09-12:2009-03-09."
        )
    with widgets.row():
        for name, unset in _UNSET.items():
            field = field_of(PeriodSettings, name)
            value = field.value or unset
            menu = {unset: unset} | crises
            menu.setdefault(value, value)
            field.bind(
                st.selectbox,
                value,
                keep=lambda period: None if period in _UNSET.values() else period,
                accept_new_options=True,
                width=250,
                help=hint,
                **widgets.listed(menu),
            )
    return page.settings(PeriodSettings)


def show_grades(page: Page, pair: PairSettings) -> None:
    with page.section():
        page.show(period_grades.describe(page.ask(questions.period_grades, _pick(page), pair)))


def show_tau(page: Page, view: View) -> None:
    with page.section():
        with widgets.row():
            periods = _pick(page)
            source = page.controls(GradeSource, place="periods_")
        page.show(period_pairs.describe(page.ask(questions.period_tau, periods, source), view))


def show_tails(page: Page, side: str, quantile: float, filtered: bool, view: View) -> None:
    with page.section():
        tail = PeriodTailSettings(side, quantile)
        result = page.ask(
            questions.period_tails, _pick(page, tail.shortest), tail, GradeSource(filtered)
        )
        page.show(period_pairs.describe(result, view))
