"""The data's grades beside a copula's."""

from engine.figures.grades import STYLES
from engine.views import grades
from pages import shell
from pages.shell import controls

with shell.page("Grade-grade", "Grades and corners") as page:
    study, names = page.study, page.study.panel.names
    study.require_dependence()
    with controls.row():
        pair = controls.pair("pair", names)
        filtered = controls.switch("Grades", "filtered", grades.GRADES, help=grades.GRADES_HELP)
        style = controls.switch("Show as", "grade_style", STYLES)
    page.show(grades.describe_pair(study, pair, filtered, style))
    with page.section("Several series at once"):
        shown = controls.several("Series", "matrix_series", names, names[:4], max_selections=6)
        page.show(grades.describe_matrix(study, shown, filtered))
