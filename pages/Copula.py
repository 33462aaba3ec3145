"""How the series depend on each other."""

from engine.report import copula
from pages import shell
from pages.shell import controls, models

with shell.page("Copula", "Copulas", "Dynamic correlation") as page:
    with controls.row():
        models.pick(models.COPULA_FIELDS)
    page.show(copula.describe(page.study))
