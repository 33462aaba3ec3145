"""The data's grades beside a copula's."""

from engine.api import questions
from engine.figures.grades import STYLES
from engine.study.dependence.grades import PairSettings
from engine.views.dependence import grades
from pages import shell
from pages.shell import controls
from pages.shell.controls import periods

with shell.page("Grade-grade", "Grades and corners", "Two periods") as page:
    with controls.row():
        settings = page.controls(PairSettings)
        if not controls.choices().get("periods"):
            style = controls.switch("Show as", "grade_style", STYLES)
        comparing = periods.chosen()
    result = page.ask(questions.grades, settings)
    if comparing:
        periods.show_grades(page, settings)
    else:
        page.show(grades.describe(result, style))
        page.beside_pin(lambda ask, _: [grades.finding(ask(questions.grades, settings))])
    with page.section("Several series at once"):
        names = page.panel.names
        shown = controls.several("Series", "matrix_series", names, names[:4], max_selections=6)
        page.uses(shown)
        page.show(grades.matrix(result, shown))
