"""The data's grades beside a copula's."""

from engine.api import questions
from engine.figures.grades import STYLES
from engine.study.dependence.grades import PairSettings
from engine.views.dependence import grades
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import periods

VIEWS = {"pair": "A pair", "several": "Several at once"}


def show_pair(page: Page) -> None:
    with controls.row():
        settings = page.controls(PairSettings, fold=("filtered",))
        comparing = periods.chosen()
        with controls.more():
            style = controls.switch("Show as", "grade_style", STYLES)
    result = page.ask(questions.grades, settings)
    if comparing:
        periods.show_grades(page, settings)
    else:
        page.show(grades.describe(result, style))
        page.beside_pin(lambda ask, _: [grades.finding(ask(questions.grades, settings))])


with shell.page("Grade-grade", "Grades and corners", "Two periods") as page:
    if page.views("grade_page", VIEWS) == "pair":
        show_pair(page)
    else:
        names = page.panel.names
        shown = controls.several("Series", "matrix_series", names, names[:4], max_selections=6)
        page.uses(shown)
        page.show(grades.matrix(page.ask(questions.grades, page.settings(PairSettings)), shown))
